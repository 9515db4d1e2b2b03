"""One file per algorithm: its parameters, and what it does in a generation."""
