"""Error mitigation around any backend: circuits are made and run, and then their results are combined."""
