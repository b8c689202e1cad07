"""Evaluate sums of cisoids: plan, spread over threads, and call the kernels."""
