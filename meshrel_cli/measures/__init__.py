"""The measures of relatedness, one to a file, and the two kinds of scorer they build on."""
