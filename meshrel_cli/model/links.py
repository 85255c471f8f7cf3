"""Citation links: what each publication cites, and what cites it."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from meshrel_cli.model.arrays import Flags, Ints, places_in
from meshrel_cli.model.bags import Bags
from meshrel_cli.model.records import WRITTEN

# Where all works are named by numbers, both columns may hold integers, which are much quicker.
LINKS = pl.Schema({"citing": pl.String, "cited": pl.String})


def joined(parts: Iterable[pl.DataFrame]) -> pl.DataFrame:
    """Join frames of links. They stay integers if all of them are."""
    return pl.concat([*filter(len, parts)] or [LINKS.to_frame()], how="vertical_relaxed")


def comparable(names: pl.Series, links: pl.DataFrame) -> pl.Series:
    """Cast names of works to the type of these links' columns, which may be integers.

    A name that is no plain number then becomes null.
    """
    return names if links.schema == LINKS else as_pmids(names, links["cited"].dtype)


def as_pmids(names: pl.Series, kind: pl.DataType | type[pl.DataType] = pl.UInt32) -> pl.Series:
    """Return each name's number, or null if it is no PMID. 007 is an own id."""
    numbers = names.cast(kind, strict=False)
    return numbers.set(names < "1", None) if names.dtype == pl.String else numbers


def is_among(names: pl.Series, others: pl.Series) -> Flags:
    """Return whether each name is one of the others. Both are text, or both are PMIDs."""
    if names.dtype == pl.String:
        return names.is_in(others.implode()).fill_null(False).to_numpy()
    return np.isin(names.fill_null(0).to_numpy(), others.drop_nulls().to_numpy(), kind="table")


@dataclass(frozen=True, eq=False)
class CitationGraph:
    """All links of a job's publications, which are also the background for their frequencies.

    Every work has a number. Publication `i` is work `i`, and the works outside the job follow.
    """

    keys: pl.Series  # of the publications
    written: pl.Series  # for each work, its best id or else a reference to it
    references: Bags  # for each publication. The features are works.
    citers: Bags

    @classmethod
    def of(cls, keys: pl.Series, names: pl.Series, citing: Ints, cited: Ints) -> "CitationGraph":
        """Gather links between numbered works. Each counts once, and no work cites itself."""

        def gather(owners: Ints, others: Ints) -> Bags:
            kept = (owners < len(keys)) & (owners != others)
            return Bags.gather(len(keys), owners[kept], others[kept])

        return cls(keys, names, gather(citing, cited), gather(cited, citing))

    @property
    def width(self) -> int:
        """The number of works."""
        return len(self.written)

    @cached_property
    def names(self) -> pl.Series:
        """What the output calls each work. Few jobs need this copy of all texts."""
        return self.written.str.replace(f"^[^{WRITTEN}]*{WRITTEN}", "")

    def links_of(self, keys: pl.Series) -> "Links":
        works = places_in(self.keys, keys)
        assert (works >= 0).all()
        return Links(self, works)


@dataclass(frozen=True, eq=False)
class Links:
    """The links of some publications. All corpora of a job share one graph, and so its numbers."""

    graph: CitationGraph
    works: Ints  # each publication's own number

    def __getitem__(self, rows: slice | Ints) -> "Links":
        return Links(self.graph, self.works[rows])

    def __add__(self, other: "Links") -> "Links":
        return Links(self.graph, np.concatenate([self.works, other.works]))

    @property
    def references(self) -> Bags:
        return self.graph.references[self.works]

    @property
    def citers(self) -> Bags:
        return self.graph.citers[self.works]

    def as_lists(self) -> dict[str, pl.Series]:
        """Return the names of each publication's `references` and `citers`."""

        def named(bags: Bags) -> pl.Series:
            flat = pl.DataFrame(
                {"row": bags.owners, "name": self.graph.names.gather(bags.features)}
            )
            rows = pl.DataFrame({"row": np.arange(len(bags))})
            lists = rows.join(flat.group_by("row").all(), "row", "left", maintain_order="left")
            return lists["name"].fill_null([])

        return {"references": named(self.references), "citers": named(self.citers)}

    def content(self) -> tuple[Ints, ...]:
        """Return arrays that differ wherever these links, or those of the background, do."""
        cited, citing = self.graph.references, self.graph.citers
        return self.works, cited.offsets, cited.codes, citing.offsets, citing.codes
