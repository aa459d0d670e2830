"""Mathematics on plain arrays: the integrator, the sampler, square roots and distributions."""
