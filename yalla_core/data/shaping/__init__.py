"""Reshaping a table that has been read: choosing rows, pivoting, stacking months and deriving columns."""
