"""Files that name publications by their ids, and hold no records."""
