"""A user's vectors: a table of ids and numbers, or NumPy's arrays. Nothing is ever unpickled."""

from typing import NamedTuple

import numpy as np
import polars as pl

from meshrel_cli.formats.archives import only_file
from meshrel_cli.formats.ids import MISSING, Conventions
from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.formats.vectors import numpy_files, tables
from meshrel_cli.messages import counted, log
from meshrel_cli.model.arrays import Floats, places_in


class Vectors(NamedTuple):
    ids: pl.Series
    values: Floats  # a row for each id


def read_vectors(file: InputFile, id_file: InputFile | None = None) -> Vectors:
    if numpy_files.recognises(file):
        written, values = numpy_files.read(file, id_file)
    elif id_file:
        raise file.error("this is no NumPy file, so it needs its ids in a column. Leave out ids=.")
    else:
        written, values = tables.read(only_file(file))
    if not values.size:
        raise file.error("there are no vectors in the file.")
    if len(written) != len(values):
        raise file.error(f"there are {len(values):,} vectors and {len(written):,} ids.")
    for row in (row for row, id_ in enumerate(written, 1) if id_.strip().lower() in MISSING):
        raise file.error(f"vector {row:,} has no id.")
    ids = pl.Series([Conventions().own_id(id_.strip(), file, None) for id_ in written])
    for id_ in ids.filter(np.asarray(~np.isfinite(values).all(axis=1))):
        raise file.error(
            f"the vector of {id_} holds NaN, infinity or a blank. Correct or remove it."
        )

    is_first = ids.is_first_distinct().to_numpy()
    if not is_first.all():
        vectors, repeats = Vectors(ids.filter(is_first), values[is_first]), ids.filter(~is_first)
        earlier = vectors.values[places_in(vectors.ids, repeats)]
        for id_ in repeats.filter((earlier != values[~is_first]).any(axis=1)):
            raise file.error(f"{id_} has two different vectors. Keep one.")
        ids, values = vectors
    log.info(
        f"{file.name} has {counted(len(ids), 'vector')} of {counted(values.shape[1], 'number')}."
    )
    return Vectors(ids, values)
