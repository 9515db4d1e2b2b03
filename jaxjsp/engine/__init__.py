"""The host's side of a search: compiling, devices, the clock, stop rules and checkpoints."""
