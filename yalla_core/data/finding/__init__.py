"""Finding the table in a file: its header, its units and its rows of data."""
