"""STEP VI: the driver, stepped from a keyboard (§3.2)."""
