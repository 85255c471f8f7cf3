"""Downloading NLM's count of the MEDLINE records with each descriptor."""

from pathlib import Path

from meshrel_cli.errors import DataError
from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.formats.term_counts import read_term_counts
from meshrel_cli.sources.remote.http import PassingFailure, Server
from meshrel_cli.sources.store.snapshots import Content

PATH = "/public/ii/information/MRCOC/MH_freq_counts_2024.txt.gz"


def fetch_medline2024(work: Path) -> Content:
    def attempt() -> Content:
        server.save(PATH, work / "counts")
        file = InputFile("the file", work / "counts")
        try:
            return {"counts": read_term_counts(file)}, {"sha256": {PATH: file.checksum}}
        except DataError as error:
            raise PassingFailure(str(error).partition(". ")[0]) from None

    with Server("MESHREL_LHNCBC_URL") as server:
        return server.persist(PATH, attempt)
