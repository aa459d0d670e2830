"""What a case chooses among: forces, observations, error sources and targets."""
