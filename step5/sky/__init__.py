"""Celestial mechanics on plain numbers: bodies, frames, conics, the B-plane and tours."""
