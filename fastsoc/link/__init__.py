"""Monte Carlo studies of bit error rates."""
