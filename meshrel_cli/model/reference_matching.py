"""Which work a reference names, going by its text where its ids do not tell.

Two references, or a reference and a record, are one work if they have the same place or the same
whole text. Where one has no place, the same title is enough. Works with different ids of one kind
are never joined, and a text that fits two of them joins neither.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import polars as pl

from meshrel_cli.messages import counted
from meshrel_cli.model.arrays import Ints, places_in
from meshrel_cli.model.records import ALSO, WRITTEN
from meshrel_cli.model.reference_keys import (
    count_telling,
    keys_of_records,
    keys_of_references,
)
from meshrel_cli.model.works import KINDS, Works, components

_HAS_PLACE = 1 << len(KINDS)  # a further bit, beside one for each kind of id
_NAME, _MARKS = pl.col("name"), pl.col("marks")


class Tally(NamedTuple):
    """What becomes of some references."""

    with_id: int
    by_text: int
    unusable: int

    @classmethod
    def of(cls, lists: Iterable[pl.Series]) -> "Tally":
        total = without_id = telling = 0
        for references in lists:
            total += references.count()
            if references.dtype == pl.String:
                without_id += int(references.str.starts_with(WRITTEN).sum())
                telling += count_telling(references)
        return cls(total - without_id, telling, without_id - telling)

    def __str__(self) -> str:
        return (
            f"{counted(sum(self), 'reference')} read: {self.with_id:,} with an id, "
            f"{self.by_text:,} matched by text, and {self.unusable:,} that could not be used."
        )


def has_texts(references: pl.Series) -> bool:
    return references.dtype == pl.String and references.str.contains(WRITTEN, literal=True).any()


def ids_in(references: pl.Series, records: pl.DataFrame) -> pl.Series:
    """Return the ids of each reference, joined by `ALSO`, or null if it has none.

    Web of Science may list the DOIs of two works in one reference. So if two of its DOIs also
    stand alone, here or in a record, it loses them all and is matched by its text.
    """
    if not has_texts(references):
        return references
    ids, doi = references.str.extract(f"^[^{WRITTEN}]+", 0), KINDS["DOIs"].removeprefix("^")
    is_double = ids.str.contains(f"(?:^|{ALSO}){doi}.*{ALSO}{doi}").fill_null(False)
    if not is_double.any():
        return ids
    alone = pl.concat([ids.filter(~is_double).unique().str.split(ALSO).explode(), records["doi"]])
    doubles = ids.filter(is_double).unique()
    names, is_doi = doubles.str.split(ALSO), pl.element().str.contains(KINDS["DOIs"])
    known = names.list.eval(is_doi & pl.element().is_in(alone.drop_nulls().implode())).list.sum()
    others = names.list.eval(pl.element().filter(~is_doi)).list.join(ALSO).replace("", None)
    return ids.replace(doubles.filter(known > 1), others.filter(known > 1))


def numbered(works: Works, ends: pl.Series, records: pl.DataFrame) -> tuple[Ints, pl.Series]:
    """Return the number of the work at each end of some links, and the name of every work.

    The `records` have the first numbers. A work without an id is named by a reference to it.
    """
    if not has_texts(ends):
        return works.numbered(ends)
    distinct = ends.unique(maintain_order=True)
    ids = ids_in(distinct, records)
    # A node is a work that has ids, or else one of the texts that have none.
    without_id, nodes = ids.is_null().to_numpy(), np.empty(len(distinct), np.int32)
    nodes[~without_id], names = works.numbered(ids.drop_nulls())
    nodes[without_id] = len(names) + np.arange(without_id.sum())
    of_ends, marks = nodes[places_in(distinct, ends)], works.kinds_of(names)

    own = keys_of_records(records).with_columns(node=np.arange(records.height, dtype=np.int32))
    keys = pl.concat([own, keys_of_references(distinct).with_columns(node=nodes)])
    is_vague = np.arange(len(names) + without_id.sum()) >= len(names)
    is_vague[_nodes_with(keys, "whole")] = False
    work = _works_of_nodes(keys, np.pad(marks, (0, without_id.sum())))
    del keys
    numbers, firsts = work[of_ends], np.unique(work, return_index=True)[1]
    texts = distinct.gather(np.flatnonzero(without_id)[firsts[firsts >= len(names)] - len(names)])
    names = pl.concat([names.gather(firsts[firsts < len(names)]), texts])

    # Each use of a text with nothing to tell it by is a work of its own.
    vague = np.flatnonzero(is_vague[of_ends])
    apart = pl.format("{} (unidentified, {})", _NAME, pl.int_range(1, len(vague) + 1))
    further = names.gather(numbers[vague]).to_frame("name").select(apart).to_series()
    numbers[vague] = len(names) + np.arange(len(vague))
    return numbers, pl.concat([names, further])


def _works_of_nodes(keys: pl.DataFrame, marks: Ints) -> Ints:
    """Number the works, in the order of their first nodes. `marks` are the nodes' kinds of id."""
    work, torn = _joined(
        np.arange(len(marks)), keys.select("node", "place", "place_2", "whole"), marks
    )
    marks[torn] = _HAS_PLACE - 1  # so that its title does not choose between the two either
    marks[_nodes_with(keys, "place")] |= _HAS_PLACE
    return _joined(work, keys.select("node", "title", "source", "source_2"), marks)[0]


def _nodes_with(keys: pl.DataFrame, name: str) -> Ints:
    return keys["node"].filter(keys[name].is_not_null()).to_numpy()


def _joined(work: Ints, keys: pl.DataFrame, marks: Ints) -> tuple[Ints, Ints]:
    """Join the works that share a key, but never two that have the same bit in their `marks`.

    Return the new number of each node's work, and the nodes without marks that fit two such.
    """
    of_works = np.zeros(len(work), marks.dtype)
    np.bitwise_or.at(of_works, work, marks)
    edges = keys.with_columns(work=work[keys["node"].to_numpy()]).drop("node")
    edges = _shared(pl.concat(edges.select("work", key=n).drop_nulls() for n in keys.columns[1:]))
    edges = edges.with_columns(marks=of_works[edges["work"].to_numpy()])
    torn = []
    for group in ("key", "chain"):  # through a work with several keys, a chain of keys may tear too
        members = edges.unique([group, "work"]).group_by(group)
        is_torn = members.agg(is_torn=_MARKS.sum() != _MARKS.bitwise_or()).filter("is_torn")
        in_torn = pl.col(group).is_in(is_torn[group].implode())
        torn.append(edges.filter(in_torn, _MARKS == 0)["work"])
        edges = edges.filter(~in_torn | (_MARKS == 0))
        pairs = edges.select("work", first=pl.col("work").min().over("key")).to_numpy().T
        chains = components(int(work.max(initial=-1)) + 1, pairs)
        edges = edges.with_columns(chain=chains[edges["work"].to_numpy()])
    return chains[work], np.flatnonzero(np.isin(work, pl.concat(torn).to_numpy()))


def _shared(edges: pl.DataFrame) -> pl.DataFrame:
    """Keep each `work` once for each `key` that occurs again. Sorting takes the least memory."""
    edges, key = edges.sort("key"), pl.col("key")
    return edges.filter((key == key.shift(1)) | (key == key.shift(-1))).unique()
