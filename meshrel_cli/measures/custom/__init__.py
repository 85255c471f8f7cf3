"""The measures that users bring: vectors, scores of pairs, functions, and sums of any."""
