"""Proofs of optimality by OR-Tools CP-SAT: `model` states a problem exactly, and `prover` works on it."""
