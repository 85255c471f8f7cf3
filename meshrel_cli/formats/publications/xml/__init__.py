"""Records as XML."""
