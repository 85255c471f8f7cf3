"""Where records, vocabularies and datasets come from."""
