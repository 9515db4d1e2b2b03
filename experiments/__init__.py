"""The paper's tables and the benchmarks. Run each from the repository's root: python -m experiments.NAME"""
