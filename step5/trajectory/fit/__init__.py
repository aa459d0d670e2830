"""FIT: from what a mission publishes to one integrated trajectory with the least ΔV."""
