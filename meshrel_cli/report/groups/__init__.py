"""The tables and plots of groups."""
