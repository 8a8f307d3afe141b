"""The two views of the first page."""
