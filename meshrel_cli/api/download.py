"""`download`: datasets, term frequencies and editions of MeSH."""

from pathlib import Path

from meshrel_cli.sources.downloads import download_all


def download(*names: str, verify: bool = True, refresh: bool = False) -> list[Path]:
    """Download `trec2006`, `cohen2006`, `medline2024` or `meshYYYY`, and give the folder of each.

    The default is what the paper's grid needs. What is already there is left as it is, but
    `refresh` adds the abstracts and DOIs to a dataset of format version 1.
    """
    return download_all(
        [name.lower() for name in names] or ["trec2006", "mesh2024"], verify, refresh
    )
