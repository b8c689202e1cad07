"""Benchmarks. `workloads` lists the work; asv, pytest-benchmark and `compare` all time it."""
