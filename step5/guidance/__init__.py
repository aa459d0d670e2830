"""The subroutines of guidance (§2.5): the law, a correction, their total, and surveys."""
