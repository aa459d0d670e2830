"""TRACE: the steps of §2.4 and §2.5, with their numbers."""
