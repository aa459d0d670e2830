"""The true flight of §2.3, its noise, the Monte Carlo trials and their statistics."""
