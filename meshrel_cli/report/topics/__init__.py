"""The tables, the picture and the page of a map."""
