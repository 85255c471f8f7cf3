"""What the output calls each publication, and which publications look like copies of each other."""

from collections.abc import Mapping

import polars as pl

from meshrel_cli.model.identity import TELLING_TITLE, letters
from meshrel_cli.model.records import Records, with_shown_ids


class Names:
    """Maps the id that a publication was read under to the one that the output shows.

    `new_ids` are those that the look-ups changed.
    """

    def __init__(
        self, mentions: pl.DataFrame, records: Records, new_ids: Mapping[str, str]
    ) -> None:
        self._new_ids = new_ids
        mentions = mentions.with_columns(pl.col("id").replace(new_ids))
        keys = pl.concat([mentions["id"], records.frame["id"]]).unique(maintain_order=True)
        self._all = with_shown_ids(keys.to_frame(), _own_names(mentions, records))
        renamed = self._all.filter(pl.col("id") != pl.col("key"))
        self._shown = dict(renamed.select("key", "id").iter_rows())

    def of(self, ids: pl.Series) -> pl.Series:
        """Return the output's ids for ids as they were read."""
        return self.shown(ids.replace(self._new_ids))

    def shown(self, keys: pl.Series) -> pl.Series:
        """Return the output's ids for ids as they are after the look-ups."""
        return keys.replace(self._shown)

    def details(self, names: pl.Series) -> pl.DataFrame:
        """Return the `id`, `key` and `pmid` of each of these publications once."""
        distinct = names.unique(maintain_order=True).to_frame("id")
        return distinct.join(self._all, "id", "left", maintain_order="left")


def _own_names(mentions: pl.DataFrame, records: Records) -> dict[str, str]:
    """Return the own ids by which a job's publications are known to its user.

    `mentions` has the final `id`, the id as it was `written`, and the `own_id` of a table's row.
    A row keeps its own id, and so does a publication that is only ever named by one.
    """
    named = records.frame.select("id", name="own_id").drop_nulls()
    if named.is_empty():
        return {}
    is_always_named = pl.col("written").eq_missing(pl.col("name")).all()
    chosen = (
        mentions.join(named, "id", maintain_order="left")
        .group_by("id", maintain_order=True)
        .agg(
            name=pl.coalesce(
                pl.col("own_id").drop_nulls().first(),
                pl.when(is_always_named).then(pl.col("name").first()),
            )
        )
    )
    return dict(chosen.drop_nulls().iter_rows())


def likely_copies(publications: pl.DataFrame) -> pl.DataFrame:
    """Return `id` and `copy_of` for each publication with the title and year of a better known one.

    They are not merged, as one may be the other's preprint. A missing year fits any, unless both
    publications have a PMID or a DOI.
    """
    titled = publications.select(
        "id",
        "year",
        title=letters(pl.col("title")),
        ids=2 * pl.col("pmid").is_not_null() + pl.col("doi").is_not_null(),
    )
    titled = titled.filter(
        pl.col("title").str.len_chars() >= TELLING_TITLE, pl.col("title").is_duplicated()
    )
    titled = titled.sort("ids", descending=True, maintain_order=True).with_row_index("place")
    # A title that is used again and again has only its first publication of each year compared.
    originals = titled.unique(["title", "year"], keep="first", maintain_order=True)
    pairs = titled.join(originals, "title", suffix="_of", maintain_order="left_right")
    is_bare = pl.col("ids") == 0
    fits = (pl.col("year") == pl.col("year_of")).fill_null(is_bare)
    pairs = pairs.filter(pl.col("place_of") < pl.col("place"), fits)
    return pairs.unique("id", keep="first", maintain_order=True).select("id", copy_of="id_of")
