"""Which cited work is which. A work has several names: a PMID, a DOI, OpenAlex's id and more.

Names that a record or a reference gives together are one work. But two PMIDs never are, and nor
are two publications of the job.
"""

import numpy as np
import polars as pl

from meshrel_cli.model.arrays import Ints, places_in
from meshrel_cli.model.links import as_pmids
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
_SPARSEST_TABLE = 20  # entries for each number. Up to that, a table is quicker than sorting.
_KIND = pl.coalesce(
    pl.when(pl.col("name").str.contains(pattern)).then(pl.lit(place, pl.Int8))
    for place, pattern in enumerate(KINDS.values())
)


def public_names(records: pl.DataFrame) -> pl.DataFrame:
    """Return each `name` by which any file may cite one of the records, with the record's `row`."""
    pattern = "|".join(pattern for kind, pattern in KINDS.items() if pattern and kind != "DOIs")
    id_ = pl.when(pl.col("id").str.contains(pattern)).then("id")
    rows = with_ids_as_aliases(records).with_row_index("row")
    names = [rows.select("row", name=name) for name in (id_, "doi", "pmcid")]
    listed = rows.select("row", name="database_ids").drop_nulls().explode("name")
    return pl.concat([*names, listed]).drop_nulls()


class Works:
    """The works that have several names: the `publications`, and those that a text ties together.

    A text is one name, or several that are joined by `ALSO`. The publications get the first
    numbers, in their order.
    """

    def __init__(self, publications: pl.DataFrame, texts: pl.Series) -> None:
        handles, ties = (
            BY_KEY + publications["id"],
            texts.filter(texts.str.contains(ALSO, literal=True)).unique(),
        )
        own = public_names(publications)
        own = own.select(text=pl.lit(handles).gather(pl.col("row")), name="name").unique()
        own = own.filter(pl.col("name").is_unique())  # a shared DOI does not tell which is cited
        parts = pl.DataFrame({"text": ties, "name": ties.str.split(ALSO)}).explode("name")
        others = pl.concat([parts["name"].drop_nulls(), own["name"]]).unique().to_frame()
        others = others.sort(_KIND, "name") if len(ties) else others  # a work's best name first
        names = pl.concat([handles, others["name"]]).alias("name")
        parts = parts.with_columns(node=places_in(names, parts["name"]))
        parts = parts.with_columns(best=pl.col("node").min().over("text"))
        is_best = pl.col("node") == pl.col("best")
        certain = np.array([places_in(names, own[side]) for side in ("text", "name")])
        claimed = parts.filter(~is_best).select("best", "node").to_numpy().T

        work = _components(len(names), certain, claimed)
        is_pmid, is_handle = (
            names.str.contains(KINDS["PMIDs"]),
            np.arange(len(names)) < len(handles),
        )
        is_mixed = (np.bincount(work, is_pmid) > 1) | (np.bincount(work, is_handle) > 1)
        if is_mixed.any():  # some reference is wrong, and nothing tells which
            work = _components(len(names), certain, claimed[:, ~is_mixed[work[claimed[0]]]])
        # Each `name` with the number of its `work`. A work's best name comes first.
        self.names = pl.DataFrame({"name": names, "work": work})
        best = parts.filter(is_best).unique("text")
        self._texts = pl.concat([names, best["text"]])
        self._works = np.concatenate([work, work[best["node"].to_numpy()]])

    def numbered(self, texts: pl.Series) -> tuple[Ints, pl.Series]:
        """Return the number of each text's work, and the best name of every work.

        The texts that name none of these works get the next numbers.
        """
        pmids, others, places = _distinct(texts)
        known = pl.DataFrame({"pmid": as_pmids(self._texts), "place": np.arange(len(self._texts))})
        known = known.drop_nulls()
        at = np.searchsorted(pmids, known["pmid"].to_numpy())
        is_there = np.append(pmids, 0)[at] == known["pmid"].to_numpy()
        found = np.append(np.full(len(pmids), -1), places_in(self._texts, others))
        found[at[is_there]] = known["place"].to_numpy()[is_there]

        best = self.names.unique("work", keep="first", maintain_order=True)["name"]
        is_new = found < 0
        numbers = np.cumsum(is_new, dtype=np.int32) + np.int32(len(best) - 1)
        numbers[~is_new] = self._works[found[~is_new]]
        new = pl.Series(pmids[is_new[: len(pmids)]]).cast(pl.String)
        return numbers[places], pl.concat([best, new, others.filter(is_new[len(pmids) :])])

    def kinds_of(self, best: pl.Series) -> Ints:
        """Return a bit for each kind of id that each work has. `best` is from `numbered`."""
        named = pl.concat([self.names["name"], best]).to_frame("name")
        owners = np.concatenate([self.names["work"].to_numpy(), np.arange(len(best))])
        bits = np.zeros(len(best), np.int32)
        np.bitwise_or.at(
            bits, owners, 1 << named.select(_KIND).to_series().to_numpy().astype(np.int32)
        )
        return bits

    def usual_kinds(self, names: pl.Series) -> list[str]:
        """Return the kinds of id, such as DOIs, by which at least half of these works are known.

        If there is no such kind, return the commonest.
        """
        works = self.names.filter(pl.col("name").is_in(names.implode()))["work"]
        others = self.names.filter(pl.col("work").is_in(works.implode()))
        untied = names.filter(~names.is_in(others["name"].implode())).to_frame("name")
        kinds = pl.concat(
            [others.select("work", kind=_KIND).unique()["kind"], untied.select(kind=_KIND)["kind"]]
        )
        counts = np.bincount(kinds, minlength=len(KINDS))
        enough = min(len(names) / 2, counts.max())
        return [kind for kind, count in zip(KINDS, counts, strict=True) if count >= enough]


def _distinct(texts: pl.Series) -> tuple[Ints, pl.Series, Ints]:
    """Return the different PMIDs and other texts in order, and each text's place among all."""
    numbers = as_pmids(texts)
    pmids, their_places = _ranked(numbers.drop_nulls().to_numpy())
    if not numbers.has_nulls():
        return pmids, pl.Series(dtype=pl.String), their_places
    is_number, rest = numbers.is_not_null().to_numpy(), texts.filter(numbers.is_null())
    others, places = rest.unique().sort(), np.empty(len(texts), np.int64)
    places[is_number], places[~is_number] = their_places, len(pmids) + places_in(others, rest)
    return pmids, others, places


def _ranked(numbers: Ints) -> tuple[Ints, Ints]:
    """Return the different numbers in order, and the place of each number among them."""
    if numbers.max(initial=0) > _SPARSEST_TABLE * len(numbers):
        return np.unique(numbers, return_inverse=True)
    is_there = np.zeros(int(numbers.max(initial=0)) + 1, bool)
    is_there[numbers] = True
    different = np.flatnonzero(is_there)
    places = np.empty(len(is_there), np.int32)
    places[different] = np.arange(len(different))
    return different, places[numbers]


def _components(size: int, certain: Ints, claimed: Ints) -> Ints:
    """Return the `components`, quickly where no reference claims that two names are one work."""
    if not claimed.size:  # each name then belongs to the first node of its component
        firsts = np.arange(size)
        firsts[certain[1]] = certain[0]
        return _ranked(firsts)[1]
    return components(size, np.hstack([certain, claimed]))


def components(size: int, edges: Ints) -> Ints:
    """Return each node's component. They are numbered in the order of their first nodes."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    a, b = edges
    _, labels = connected_components(coo_array((np.ones(len(a)), (a, b)), (size, size)), False)
    firsts = np.unique(labels, return_index=True)[1]
    return np.asarray(np.argsort(np.argsort(firsts))[labels])
