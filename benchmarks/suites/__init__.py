"""The benchmarks that asv tracks. docs/tracking.md has the commands."""
