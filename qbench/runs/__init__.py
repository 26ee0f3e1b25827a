"""From a spec to a run, a record and the store; sweeps."""
