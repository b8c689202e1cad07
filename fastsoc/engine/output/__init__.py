"""The output stage: what multiplies a whole link, after its taps are summed."""
