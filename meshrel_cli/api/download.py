"""`download`: datasets, term frequencies and editions of MeSH."""

from pathlib import Path

from meshrel_cli.sources.downloads import download_all


def download(*names: str, verify: bool = True, refresh: bool = False) -> list[Path]:
    """Download datasets, term frequencies or editions of MeSH, and return their folders.

    What is already there is left as it is.

    Args:
        names: "trec2006", "cohen2006", "relish", "medline2024" or an edition such as "mesh2026".
            The default is what the paper's grid needs.
        verify: Refuse a file whose checksum is not the expected one.
        refresh: Ask PubMed again for the records and abstracts that a stored dataset lacks.

    Example:
        >>> import meshrel_cli as meshrel
        >>> [folder.name for folder in meshrel.download("medline2024")]
        ['medline2024']
    """
    return download_all(
        [name.lower() for name in names] or ["trec2006", "mesh2024"], verify, refresh
    )
