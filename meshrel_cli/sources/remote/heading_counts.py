"""Downloading NLM's count of the MEDLINE records with each descriptor."""

from meshrel_cli.errors import DataError
from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.formats.term_counts import read_term_counts
from meshrel_cli.sources.remote.fetching import Fetching, file_name
from meshrel_cli.sources.remote.http import PassingFailure, Server
from meshrel_cli.sources.store.snapshots import Content

PATH = "/public/ii/information/MRCOC/MH_freq_counts_2024.txt.gz"
_SERVER = "MESHREL_LHNCBC_URL"


def fetch_medline2024(fetching: Fetching) -> Content:
    def attempt() -> Content:
        server.save(PATH, fetching.work / "counts")
        try:
            return _read(InputFile("the file", fetching.work / "counts"))
        except DataError as error:
            raise PassingFailure(str(error).partition(". ")[0]) from None

    if file := fetching.by_hand(file_name(PATH)):
        return _read(file)
    with fetching.from_server(_SERVER, [PATH]), Server(_SERVER) as server:
        return server.persist(PATH, attempt)


def _read(file: InputFile) -> Content:
    return {"counts": read_term_counts(file)}, {"sha256": {PATH: file.checksum}}
