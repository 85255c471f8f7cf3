"""Measures of citation links."""
