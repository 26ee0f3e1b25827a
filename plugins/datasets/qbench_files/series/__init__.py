"""A table as a time series."""
