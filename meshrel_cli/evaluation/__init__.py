"""The benchmark: grids, topics, and the two tests."""
