"""Pass signals through a delay line."""
