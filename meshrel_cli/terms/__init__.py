"""How informative terms are, and how close to each other. No input or output."""
