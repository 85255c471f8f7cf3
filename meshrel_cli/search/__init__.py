"""Each publication's best matches: by bounds where the measure has them, else by blocks."""
