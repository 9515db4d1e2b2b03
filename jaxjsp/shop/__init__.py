"""The problem and its solutions, in NumPy only."""
