"""What meshrel keeps under MESHREL_HOME. Everything there carries a format version."""
