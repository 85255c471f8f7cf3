"""Limits on input, far above real use, that keep a refusal quick and memory bounded."""

LINE_LENGTH = 16_000_000  # characters: over a million PMIDs on one line
BYTES_IN_MEMORY = 1 << 30  # of a pipe, which is read twice, or of what a binary file unpacks to
XML_DEPTH = 256  # enforced by libxml2
GRID_LENGTH = 200_000  # characters
GRID_NODES = 50_000  # YAML nodes, with every alias written out
GRID_DEPTH = 20
GRID_VARIANTS = 20_000
DOCUMENT_LENGTH = 256_000_000  # characters of one JSON or BibTeX document; JSON Lines has no limit
ZIP_BYTES = 1 << 30  # of a workbook or an archive, unpacked
ZIP_MEMBERS = 10_000
