"""Upper bounds of the heading measures' scores, with which a search skips most candidates."""
