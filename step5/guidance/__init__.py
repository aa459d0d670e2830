"""The subroutines of guidance: corrections, surveys, and the Monte Carlo that tests them."""
