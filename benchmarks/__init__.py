"""Benchmarks: asv suites, and side-by-side comparisons."""
