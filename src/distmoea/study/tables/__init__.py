"""Tables of designs, however they were saved: from bytes to cells, and from cells to values."""
