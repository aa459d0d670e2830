"""What the machine is asked for: files, workers, signals and the terminal; errors and limits."""
