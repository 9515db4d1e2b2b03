"""Text files of numbers, as benchmarks are published."""
