"""What stops bad input and unsafe use early: checks, limits and warnings about units."""
