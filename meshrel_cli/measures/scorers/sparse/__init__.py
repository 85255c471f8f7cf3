"""The dot product of sparse vectors, with bounds for a fast search."""
