"""Finding each publication's nearest neighbours, exactly or approximately, under any scorer."""
