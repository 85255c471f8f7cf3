"""`download`: datasets, term frequencies and editions of MeSH."""

from pathlib import Path

from meshrel_cli.formats.input_file import PathLike
from meshrel_cli.sources.downloads import PAPERS_DATASET, PAPERS_EDITION, download_all


def download(
    *names: str, folder: PathLike | None = None, verify: bool = True, refresh: bool = False
) -> list[Path]:
    """Download datasets, term frequencies or editions of MeSH, and return their folders.

    What is already there is left as it is. If "mesh2024" cannot be had beside "trec2006", that is
    only a warning, since the paper's grid then runs on the bundled edition.

    Args:
        names: "trec2006", "cohen2006", "clef2019", "relish", "medline2024" or an edition such as
            "mesh2026". The default is what the paper's grid needs.
        folder: Take any of the published files that are in this folder, in place of a server's.
        verify: Refuse a file whose checksum is not the expected one.
        refresh: Ask PubMed again for the records and abstracts that a stored dataset lacks.

    Example:
        >>> import meshrel_cli as meshrel
        >>> [folder.name for folder in meshrel.download("medline2024")]
        ['medline2024']
    """
    wanted = [name.lower() for name in names] or [PAPERS_DATASET, PAPERS_EDITION]
    by_hand = None if folder is None else Path(folder).expanduser()
    return download_all(wanted, verify, refresh, by_hand)
