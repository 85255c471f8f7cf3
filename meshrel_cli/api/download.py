"""`download`: datasets, term frequencies and editions of MeSH."""

from pathlib import Path

from meshrel_cli.sources.downloads import download_all


def download(*names: str, verify: bool = True, refresh: bool = False) -> list[Path]:
    """Download `trec2006`, `cohen2006`, `relish`, `medline2024` or `meshYYYY`. Gives the folders.

    The default is what the paper's grid needs. What is already there is left as it is, but
    `refresh` adds the abstracts and DOIs to a dataset of format version 1.
    """
    return download_all(
        [name.lower() for name in names] or ["trec2006", "mesh2024"], verify, refresh
    )
