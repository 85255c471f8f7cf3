"""Which pairs get scored, block by block, so that memory does not grow with their number."""
