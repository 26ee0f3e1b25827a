"""What lets any model meet any data set. Every adapter is fitted on training data alone."""
