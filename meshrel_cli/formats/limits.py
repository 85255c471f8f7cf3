"""Limits on input, far above real use, that keep a refusal quick and memory bounded."""

LINE_LENGTH = 16_000_000  # characters: over a million PMIDs on one line
PIPED_BYTES = 1 << 30  # a pipe is held in memory, to be read twice
XML_DEPTH = 256  # enforced by libxml2
GRID_LENGTH = 200_000  # characters
GRID_NODES = 50_000  # YAML nodes, with every alias written out
GRID_DEPTH = 20
GRID_VARIANTS = 20_000
JSON_LENGTH = 256_000_000  # characters of one document; JSON Lines has no limit
WORKBOOK_BYTES = 1 << 30  # unpacked
