"""Vectors for Numba: their width, arithmetic, loads and shuffles."""
