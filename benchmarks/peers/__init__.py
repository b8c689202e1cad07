"""Other simulators, each on its fastest fair settings. One that is missing is skipped."""
