"""One reader for each file format. A format is recognised by its content, never its suffix."""
