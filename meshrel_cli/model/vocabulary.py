"""A hierarchy of terms, and the look-up of a term by id, name or synonym."""

from dataclasses import dataclass
from difflib import get_close_matches
from functools import cached_property

import numpy as np
import polars as pl

from meshrel_cli.model.arrays import Ints, checksum_of

UNKNOWN = -1
_A_SLIP = 0.88  # of the letters of two spellings agree


@dataclass(frozen=True, eq=False)
class Vocabulary:
    """Terms are numbered by their row in `terms`, which has `id`, `name` and `synonyms`.

    The first `size` are in the hierarchy. The rest (Female and Male in MeSH) are known but
    never scored. The nodes of the hierarchy are those `size` terms, then the categories.
    """

    name: str
    is_mesh: bool
    terms: pl.DataFrame
    size: int
    categories: tuple[str, ...]
    links: Ints  # rows of (child, parent) nodes
    lineage: Ints  # rows of (ancestor, descendant) terms; no term is its own descendant

    @property
    def node_count(self) -> int:
        return self.size + len(self.categories)

    @property
    def node_ids(self) -> list[str]:
        """The id of each node. That of a category is its letter."""
        return [*self.terms["id"][: self.size], *self.categories]

    def node_name(self, node: int) -> str:
        if node < self.size:
            return str(self.terms["name"][node])
        return f"Category {self.categories[node - self.size]}"

    def find(self, labels: pl.Series) -> Ints:
        """Return the term that each id, name or synonym stands for, or `UNKNOWN`."""
        found = _look_up(labels, self.terms.select(label="id").with_row_index("term"))
        missing = np.flatnonzero(found == UNKNOWN)
        if len(missing):
            found[missing] = _look_up(labels[missing], self._labels)
            missing = np.flatnonzero(found == UNKNOWN)
        if len(missing):
            folded = labels[missing].to_frame("label").select(_FOLDED).to_series()
            found[missing] = _look_up(folded, self._folded_labels)
        return found

    def nearest_names(self, label: str, most: int = 5) -> list[str]:
        """Return the names of the terms that an unknown label may be a slip for, or a part of."""
        typed, labels = label.strip().lower(), self._folded_labels
        names, synonyms = (dict(labels.filter(rank=r)["label", "term"].iter_rows()) for r in (1, 2))
        terms = synonyms | names
        holding = (name for name in names if typed and typed in name)
        found = [
            *get_close_matches(typed, terms, most, _A_SLIP),
            *sorted(holding, key=lambda name: (name.index(typed), len(name), name))[:most],
            *get_close_matches(typed, names, most),
        ]
        return list(dict.fromkeys(self.terms["name"][terms[text]] for text in found))[:most]

    @cached_property
    def checksum(self) -> str:
        return checksum_of(self.terms.write_ndjson(), self.links, self.lineage)

    @cached_property
    def _ranked_labels(self) -> pl.DataFrame:
        terms = self.terms.with_row_index("term")
        kinds = terms, terms, terms.explode("synonyms")
        return pl.concat(
            kind.select("term", label=column, rank=pl.lit(rank))
            for rank, (kind, column) in enumerate(zip(kinds, self.terms.columns, strict=True))
        ).drop_nulls()

    @cached_property
    def _labels(self) -> pl.DataFrame:
        return _unambiguous(self._ranked_labels)

    @cached_property
    def _folded_labels(self) -> pl.DataFrame:
        return _unambiguous(self._ranked_labels.with_columns(_FOLDED))


_FOLDED = (
    pl.col("label")
    .str.normalize("NFKC")
    .str.to_lowercase()
    .str.replace_all("[‘’]", "'")
    .str.replace_all(r"[\u2010-\u2013]", "-")
    .str.replace_all(r"\s\s+|[^\S ]", " ")
    .str.strip_chars()
    .str.replace(r"^(mesh:|https?://id\.nlm\.nih\.gov/mesh/(\d{4}/)?)", "")
)


def _unambiguous(labels: pl.DataFrame) -> pl.DataFrame:
    """Keep one term for each label: an id outranks a name, and a name a synonym.

    A label that still has two terms is dropped.
    """
    return (
        labels.filter(pl.col("rank") == pl.col("rank").min().over("label"))
        .unique(["label", "term"])
        .unique("label", keep="none")
    )


def _look_up(labels: pl.Series, index: pl.DataFrame) -> Ints:
    joined = labels.to_frame("label").join(index, on="label", how="left", maintain_order="left")
    return joined["term"].cast(pl.Int64).fill_null(UNKNOWN).to_numpy(writable=True)
