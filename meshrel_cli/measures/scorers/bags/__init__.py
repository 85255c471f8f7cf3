"""The scorers of bags of headings: cosines and best matches."""
