"""Downloading an edition of MeSH from NLM."""

from functools import partial
from pathlib import Path

from meshrel_cli.errors import DataError
from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.formats.vocabularies import mesh_xml
from meshrel_cli.messages import log
from meshrel_cli.sources.remote.http import NoSuchFile, PassingFailure, Server
from meshrel_cli.sources.store.snapshots import Content


def fetch_edition(year: str, work: Path) -> Content:
    # An edition moves from the second folder to the first around the turn of a year.
    paths = [
        f"/{folder}/xmlmesh/desc{year}.{suffix}"
        for suffix in ("gz", "xml")
        for folder in (("1999-2010", year) if int(year) <= 2010 else (year, "MESH_FILES"))
    ]
    with Server("MESHREL_MESH_URL") as server:
        for path in paths:
            try:
                return server.persist(path, partial(_fetch, server, path, work / "descriptors"))
            except NoSuchFile:
                continue
        raise DataError(
            f"{server.base} has no MeSH {year} at {', '.join(paths)}. Check the year, or pass a "
            "descriptor file to --vocabulary."
        )


def _fetch(server: Server, path: str, target: Path) -> Content:
    server.save(path, target)
    file = InputFile("the file", target)
    try:
        _ = file.first_bytes
        if not _is_mesh(file):  # a missing file may be answered by a web page, with status 200
            raise NoSuchFile(path)
        log.info(f"Reading {server.base}{path}, courtesy of the U.S. National Library of Medicine.")
        descriptors = mesh_xml.read_descriptors(file)
    except NoSuchFile:
        raise
    except DataError as error:
        raise PassingFailure(str(error).partition(". ")[0]) from None
    return {"descriptors": descriptors}, {"sha256": {path: file.checksum}}


def _is_mesh(file: InputFile) -> bool:
    try:
        return mesh_xml.recognises(file)
    except DataError:
        return False
