"""Adapters to other tools. Each module imports its tool; this package imports none."""
