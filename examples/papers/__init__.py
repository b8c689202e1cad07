"""The main results of five papers, redrawn: `python -m examples.papers FOLDER`."""
