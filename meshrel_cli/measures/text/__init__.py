"""The measures that read titles and abstracts, one to a file."""
