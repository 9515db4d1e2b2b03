"""Searches: `solve`, `sweep` and `fit`, with the host loop, stop rules, checkpoints and results."""
