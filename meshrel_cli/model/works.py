"""Which cited work is which. A work has several names: a PMID, a DOI, OpenAlex's id and more.

Names that a record or a reference gives together are one work. But two PMIDs never are, and nor
are two publications of the job.
"""

from typing import NamedTuple

import numpy as np
import polars as pl

from meshrel_cli.model.arrays import Ints, places_in
from meshrel_cli.model.records import ALSO, DOI_START, with_ids_as_aliases

# In front of a publication's key. That name is certain, even where its DOI is another's too.
BY_KEY = "="

# The kinds of names that mean the same in every file, best first.
KINDS = {
    "PMIDs": r"^[1-9][0-9]{0,8}$",
    "DOIs": rf"^{DOI_START}",
    "PMC ids": r"^PMC[0-9]+$",
    "OpenAlex ids": r"^W[0-9]+$",
    "Dimensions ids": r"^pub\.[0-9]+$",
    "Lens ids": r"^([0-9]{3}-){4}[0-9]{2}[0-9X]$",
    "ids of its own": "",
}
_KIND = pl.coalesce(
    pl.when(pl.col("name").str.contains(pattern)).then(pl.lit(place, pl.Int8))
    for place, pattern in enumerate(KINDS.values())
)


def public_names(records: pl.DataFrame) -> pl.Series:
    """Return for each record a list of the names by which any file may cite it."""
    pattern = "|".join(pattern for kind, pattern in KINDS.items() if pattern and kind != "DOIs")
    id_ = pl.when(pl.col("id").str.contains(pattern)).then("id")
    names = pl.concat_list(id_, "doi", "pmcid", pl.col("database_ids").fill_null([]))
    return with_ids_as_aliases(records).select(names=names.list.drop_nulls()).to_series()


class Works(NamedTuple):
    """Numbered works. The publications come first, in their order."""

    names: pl.DataFrame  # each `name`, with its `kind` and the number of its `work`, best first
    written: pl.DataFrame  # each `text` that names a work, with the number of that `work`

    def numbers(self, texts: pl.Series) -> Ints:
        return self.written["work"].to_numpy()[places_in(self.written["text"], texts)]

    def usual_kinds(self, numbers: Ints) -> list[str]:
        """Return the kinds of names that half of these works have, or else the commonest kind."""
        theirs = self.names.filter(pl.col("work").is_in(pl.Series(numbers).implode()))
        counts = np.bincount(theirs.unique(["work", "kind"])["kind"], minlength=len(KINDS))
        enough = min(theirs["work"].n_unique() / 2, counts.max())
        return [kind for kind, count in zip(KINDS, counts, strict=True) if count >= enough]


def number_works(publications: pl.DataFrame, texts: pl.Series) -> Works:
    """Number the records in `publications`, and the other works that the texts name.

    A text is one name, or several that are joined by `ALSO`.
    """
    handles = BY_KEY + publications["id"]
    own = (
        pl.DataFrame({"text": handles, "name": public_names(publications)})
        .explode("name")
        .drop_nulls()
        .unique()
        .filter(pl.col("name").is_unique())  # a shared DOI does not tell which of them is cited
    )
    written = pl.concat([handles, texts]).unique().to_frame("text")
    parts = written.with_columns(name=pl.col("text").str.split(ALSO)).explode("name")
    names = (
        pl.concat([parts["name"], own["name"]])
        .unique()
        .to_frame()
        .with_columns(kind=_KIND)
        .join(handles.to_frame("name").with_row_index("row"), "name", "left")
        .sort("row", "kind", "name", nulls_last=True)
    )
    parts = parts.with_columns(node=places_in(names["name"], parts["name"]))
    parts = parts.with_columns(best=pl.col("node").min().over("text"))
    certain = np.array([places_in(names["name"], own[side]) for side in ("text", "name")])
    claimed = parts.filter(pl.col("node") != pl.col("best")).select("best", "node").to_numpy().T

    work = _components(names.height, certain, claimed)
    is_pmid, size = names["kind"].to_numpy() == 0, len(handles)
    is_mixed = (np.bincount(work, is_pmid) > 1) | (
        np.bincount(work[:size], None, work.max() + 1) > 1
    )
    if is_mixed.any():  # some reference is wrong, and nothing tells which
        work = _components(names.height, certain, claimed[:, ~is_mixed[work[claimed[0]]]])
    best = parts.filter(pl.col("node") == pl.col("best"))
    return Works(
        names.select("name", "kind", work=work),
        best.select("text", work=work[best["node"]]).unique(),
    )


def _components(size: int, *edges: Ints) -> Ints:
    """Return each node's component. They are numbered in the order of their first nodes."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    a, b = np.hstack(edges)
    _, labels = connected_components(coo_array((np.ones(len(a)), (a, b)), (size, size)), False)
    firsts = np.unique(labels, return_index=True)[1]
    return np.asarray(np.argsort(np.argsort(firsts))[labels])
