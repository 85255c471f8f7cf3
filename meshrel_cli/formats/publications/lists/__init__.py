"""Ids without records."""
