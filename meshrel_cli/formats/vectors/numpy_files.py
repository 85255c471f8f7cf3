"""Vectors in NumPy's .npy and .npz files."""

import json
import re
import zipfile
import zlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

from meshrel_cli.formats.ids import Conventions
from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.formats.layout.roles import ID_NAMES
from meshrel_cli.formats.limits import DOCUMENT_LENGTH
from meshrel_cli.formats.publications import read_ids
from meshrel_cli.formats.spreadsheets import as_text
from meshrel_cli.formats.table import column_key
from meshrel_cli.messages import listed, log
from meshrel_cli.model.arrays import Floats

_ID_ARRAYS = *ID_NAMES, "ids", "dois"
_VECTOR_ARRAYS = "vectors", "vector", "embeddings", "embedding"
_NPY = b"\x93NUMPY"

Arrays = dict[str, NDArray[Any]]


def recognises(file: InputFile) -> bool:
    if re.match(rb"\x80[\x02-\x05]", file.first_bytes):
        raise file.error("this is a pickle, which could run code. Save the vectors as .npz.")
    return (
        re.match(rb"(?s)\x93NUMPY|PK\x03\x04.{26}[^\0]{1,200}?\.npy", file.first_bytes) is not None
    )


def read(file: InputFile, id_file: InputFile | None) -> tuple[list[str], Floats]:
    arrays = _arrays(file)
    own_ids = next((arrays.pop(name) for name in _ID_ARRAYS if name in arrays), None)
    values = _matrix(arrays, file)
    if id_file:
        return _ids_in(id_file), values
    if own_ids is not None:
        return _as_text(own_ids, file), values
    first = values[:, :1].ravel()
    if not (((first >= 1) & (first == np.floor(first))).all() and len(set(first)) == len(first)):
        raise file.error(
            "the vectors have no ids. Name a list of them, in the order of the rows: "
            f"vectors(file={file.name},ids=ids.txt). Or save both in an .npz, as ids and vectors."
        )
    log.info(f"{file.name}: reading the first column as PMIDs.")
    return _as_text(first, file), values[:, 1:]


def _arrays(file: InputFile) -> Arrays:
    """Load the file's arrays by name. Each field of a structured array counts as an array."""
    content = file.whole()
    try:
        loaded = np.load(content, allow_pickle=False)
        arrays = {"vectors": loaded} if isinstance(loaded, np.ndarray) else dict(loaded)
        for name, array in list(arrays.items()):
            if array.dtype.names:
                del arrays[name]
                arrays |= {field: array[field] for field in array.dtype.names}
    except (
        ValueError,
        EOFError,
        AttributeError,
        SyntaxError,
        zipfile.BadZipFile,
        zlib.error,
    ) as error:
        if "pickle" in str(error):
            raise file.error(
                "it holds Python objects, and unpickling them could run code. Save ids as "
                "np.array(ids, dtype=str), and vectors as one matrix of numbers."
            ) from None
        raise file.error("the NumPy file is cut off or damaged. Save it again.") from error
    return {column_key(name): array for name, array in arrays.items()}


def _matrix(arrays: Arrays, file: InputFile) -> Floats:
    matrices = {n: a for n, a in arrays.items() if a.ndim == 2 and a.dtype.kind in "biuf"}
    names = [name for name in _VECTOR_ARRAYS if name in matrices] or list(matrices)
    if len(names) != 1:
        found = listed([f"{name} {array.shape}" for name, array in arrays.items()]) or "none"
        raise file.error(f"expected one matrix of numbers, with a row for each id. Found: {found}.")
    return matrices[names[0]]


def _as_text(ids: NDArray[Any], file: InputFile) -> list[str]:
    if ids.ndim == 0 or ids.size != len(ids):
        raise file.error(f"the ids must be one list, not of the shape {ids.shape}.")
    if ids.dtype.kind == "f" and (abs(ids) >= 2 ** (np.finfo(ids.dtype).nmant + 1)).any():
        raise file.error(f"the ids are {ids.dtype}, so they lose digits. Save them as text.")
    return [
        id_.decode(errors="replace") if isinstance(id_, bytes) else str(id_)
        for id_ in ids.ravel().tolist()
    ]


def _ids_in(file: InputFile) -> list[str]:
    """Read the id of each row of a matrix. Repeats are kept, since rows go by position."""
    if file.first_bytes.startswith(_NPY):
        return _as_text(next(iter(_arrays(file).values())), file)
    file = as_text(file)
    if file.opening.lstrip().startswith("["):
        try:
            return list(map(str, json.loads(file.read(DOCUMENT_LENGTH, "Write one id on a line."))))
        except (ValueError, RecursionError) as error:
            raise file.error("the JSON list of ids is cut off or damaged.") from error
    return read_ids(file, Conventions(mesh=False))
