"""Measured profiles, spectra and curves in text tables."""
