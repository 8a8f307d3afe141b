"""File formats: from bytes to rows of cells, or to a data frame."""
