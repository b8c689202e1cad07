"""Frozen descriptions of fading channels. `realize` turns one into a `Channel`."""
