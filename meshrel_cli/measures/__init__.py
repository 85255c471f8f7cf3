"""The measures of relatedness. `contract` says what one owes, and `abilities` what it may add."""
