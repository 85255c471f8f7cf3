"""The two kinds of scorer that the heading measures build on: cosines, and best matches."""
