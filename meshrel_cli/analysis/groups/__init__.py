"""Groups of publications: their diversity, their pivots, and their relatedness."""
