"""Turn cisoids into gains."""
