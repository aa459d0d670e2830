"""From the cards to cases that are ready to run: each has its trajectory, and has been checked."""
