"""The schedule, the nominal trajectory's steps, and what is measured of the filter (§3.1)."""
