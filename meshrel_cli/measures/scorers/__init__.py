"""The scorers that measures build on: for bags of headings, sparse vectors and dense vectors."""
