"""The native backend against other simulators: `python -m benchmarks.peers`."""
