"""The measures that compare headings, one to a file."""
