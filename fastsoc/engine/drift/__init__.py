"""The stretching of a signal in time."""
