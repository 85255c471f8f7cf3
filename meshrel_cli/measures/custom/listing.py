"""Finding publications in a user's file, by their id, or else their PMID, DOI or PMC id."""

import numpy as np
import polars as pl

from meshrel_cli.formats.ids import standard_id
from meshrel_cli.model.arrays import Ints, places_in
from meshrel_cli.model.corpus import Corpus
from meshrel_cli.model.identity import ALIASES
from meshrel_cli.model.needs import Condition, Needs
from meshrel_cli.model.records import IS_PMID


def rows_in(ids: pl.Series, corpus: Corpus) -> Ints:
    """Return the place of each publication among these ids, or -1."""
    rows = places_in(ids, corpus.ids)
    # Outside MeSH a record keeps an id such as 007 as it is.
    others = np.flatnonzero((rows < 0) & ~corpus.publications.select(IS_PMID)["id"].to_numpy())
    rows[others] = places_in(ids, pl.Series(map(standard_id, corpus.ids[others]), dtype=pl.String))
    for alias in ("pmid", *ALIASES):
        others = np.flatnonzero(rows < 0)
        rows[others] = places_in(ids, corpus.publications[alias][others])
    return rows


def listed_in(what: str, ids: pl.Series, usable: pl.Series) -> Needs:
    """Return the needs of a measure that reads no record, only an id among `usable`."""
    return Needs((Condition(what, lambda corpus: rows_in(usable, corpus) >= 0, listed_ids=ids),))
