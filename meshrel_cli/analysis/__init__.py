"""Using the measures: ranking from seeds, topics, and groups."""
