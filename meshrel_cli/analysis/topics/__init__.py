"""A map of a literature: its network, its topics, their labels, and a layout."""
