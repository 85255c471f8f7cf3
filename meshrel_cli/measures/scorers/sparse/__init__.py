"""The dot product of sparse vectors, which the measures of words build on."""
