"""Likely neighbours from an index of sketches. They are then scored exactly."""
