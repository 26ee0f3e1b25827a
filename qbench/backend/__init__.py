"""The backend contract, and all that the base class derives from probabilities."""
