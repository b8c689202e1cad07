"""`SystemLevel` beside 3GPP's calibration results: `python -m examples.calibration FOLDER`."""
