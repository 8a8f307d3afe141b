"""The families that the solver fits, one to a file."""
