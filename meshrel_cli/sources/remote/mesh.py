"""Downloading an edition of MeSH from NLM."""

from collections import deque
from pathlib import Path

from meshrel_cli.errors import DataError, ServerError
from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.formats.vocabularies import mesh_xml
from meshrel_cli.messages import log
from meshrel_cli.sources.remote.fetching import Fetching, file_name
from meshrel_cli.sources.remote.http import NoSuchFile, PassingFailure, Server
from meshrel_cli.sources.store.snapshots import Content

_SERVER = "MESHREL_MESH_URL"


def fetch_edition(fetching: Fetching) -> Content:
    year = fetching.name.removeprefix("mesh")
    # An edition moves from the second folder to the first around the turn of a year.
    paths = [
        f"/{folder}/xmlmesh/desc{year}.{suffix}"
        for suffix in ("gz", "xml")
        for folder in (("1999-2010", year) if int(year) <= 2010 else (year, "MESH_FILES"))
    ]
    if file := fetching.by_hand(*map(file_name, paths)):
        if not mesh_xml.recognises(file):
            raise file.error("this is not NLM's XML of MeSH descriptors. Get the file again.")
        return _read(file, file_name(file.name))
    with fetching.from_server(_SERVER, paths[:1]), Server(_SERVER) as server:
        return _from_any(server, paths, year, fetching.work / "descriptors")


def _from_any(server: Server, paths: list[str], year: str, target: Path) -> Content:
    """Try the addresses in turn. One that fails for now has its next turn after the others."""
    left, failures = deque(paths), []

    def attempt() -> Content:
        while left:
            try:
                return _fetch(server, path := left.popleft(), target)
            except PassingFailure as failure:
                left.append(path)
                raise PassingFailure(f"{path}: {failure}", failure.wait) from None
            except NoSuchFile:
                pass
            except ServerError as failure:
                failures.append(failure)
        if failures:
            raise failures[0]
        raise ServerError(
            f"{server.base} has no MeSH {year} at {', '.join(paths)}. Check the year."
        )

    return server.persist("", attempt)


def _fetch(server: Server, path: str, target: Path) -> Content:
    server.save(path, target)
    file = InputFile("the file", target)
    try:
        _ = file.first_bytes
        if _is_mesh(file):
            log.info(f"Reading {server.base}{path}.")
            return _read(file, path)
    except DataError as error:
        raise PassingFailure(str(error).partition(". ")[0]) from None
    raise NoSuchFile(path)  # a missing file may be answered by a web page, with status 200


def _read(file: InputFile, origin: str) -> Content:
    log.info("MeSH is courtesy of the U.S. National Library of Medicine.")
    return {"descriptors": mesh_xml.read_descriptors(file)}, {"sha256": {origin: file.checksum}}


def _is_mesh(file: InputFile) -> bool:
    try:
        return mesh_xml.recognises(file)
    except DataError:
        return False
