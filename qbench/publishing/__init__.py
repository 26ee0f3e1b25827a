"""From a store to what goes with a paper: a bundle that others can verify, and the references."""
