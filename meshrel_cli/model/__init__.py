"""The immutable types that everything else works on."""
