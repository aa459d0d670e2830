"""What one case of a mission hands to the next."""
