"""Time: reading dates, choosing the time column, and what it says about the record."""
