"""The subroutines of orbit determination: the trajectory, the filter and their measures."""
