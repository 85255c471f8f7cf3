"""Large corpora for timing, resampled from real records.

The real records use few descriptors. So each heading that is not among the commonest is, three
times in ten, swapped for a random one of 26,000, which makes 100,000 publications span over
25,000 descriptors, as MEDLINE does.
"""

import numpy as np
import polars as pl

from meshrel_cli.model.records import HAS_HEADINGS, SCHEMA, Records
from meshrel_cli.sources.bundled import bundled_vocabulary
from meshrel_cli.sources.store.library import Library

COMMON = 100
SWAPPED = 0.3


def resampled(
    records: Records, count: int, first_id: int = 1, descriptors: int = 26_000
) -> Records:
    rng = np.random.default_rng(first_id)
    real = records.where(HAS_HEADINGS).frame
    used = (
        real["headings"].explode().struct["descriptor"].value_counts().sort("count", "descriptor")
    )
    vocabulary = bundled_vocabulary()
    others = vocabulary.terms["id"][: vocabulary.size]
    others = others.filter(~others.is_in(used["descriptor"].implode()))
    pool = pl.concat([used["descriptor"], others.head(descriptors - used.height)])

    frame = real[rng.integers(real.height, size=count)].with_row_index("row")
    rows = frame.select("row", "headings").explode("headings").unnest("headings")
    is_rare = ~pl.col("descriptor").is_in(used["descriptor"].tail(COMMON).implode())
    swap = is_rare & pl.lit(pl.Series(rng.random(rows.height) < SWAPPED))
    drawn = pool.gather(rng.integers(len(pool), size=rows.height))
    rows = rows.with_columns(
        descriptor=pl.when(swap).then(drawn).otherwise("descriptor"),
        name=pl.when(~swap).then("name"),
    )
    headings = rows.group_by("row", maintain_order=True).agg(headings=pl.struct(pl.exclude("row")))
    ids = pl.int_range(first_id, first_id + count, eager=True).cast(pl.String)
    return Records(frame.with_columns(headings["headings"], id=ids).select(SCHEMA.names()))


def fill_library(records: Records, start: int, stop: int) -> None:
    """Add the publications from `start` to `stop` to the library, in files as large as NLM's."""
    for first in range(start, stop, 25_000):
        part = resampled(records, min(25_000, stop - first), first + 1)
        # A source starts with a checksum, and a file with the same one takes the other's place.
        Library().add_file(part, source=f"{first} resampled")


def write_search(cohen, count: int, folder) -> list:
    """Write the headings and the text of so many of Cohen's records, drawn again, as two tables.

    One word in twenty gets a random ending, so that titles differ and new words keep coming.
    """
    rng = np.random.default_rng(0)
    text = pl.read_csv(cohen / "text.csv.gz").sample(count, with_replacement=True, seed=0)
    text = text.with_columns(new=pl.int_range(1, count + 1))
    for name in ("title", "abstract"):
        words = text.select("new", pl.col(name).str.split(" ")).explode(name)
        endings = pl.Series(rng.zipf(1.5, words.height)).cast(pl.String)
        is_changed = pl.Series(rng.random(words.height) < 1 / 20)
        words = words.with_columns(
            pl.when(is_changed).then(pl.col(name) + endings).otherwise(name).alias(name)
        )
        joined = words.group_by("new", maintain_order=True).agg(pl.col(name).str.join(" "))
        text = text.with_columns(joined[name])
    text = text.with_columns(pl.format("{} {}", "title", "new").alias("title"))
    headings = pl.read_csv(cohen / "headings.tsv.gz", separator="\t")
    headings = text["pmid", "new"].join(headings, "pmid", maintain_order="left")
    paths = [folder / "headings.csv", folder / "text.csv"]
    for table, path in zip((headings, text), paths, strict=True):
        table.with_columns(pmid="new").drop("new").write_csv(path)
    return paths


def write_headings_table(records: Records, path) -> None:
    rows = records.frame.select(pl.col("id").alias("pmid"), "headings").explode("headings")
    rows.unnest("headings").drop("name").write_csv(path, separator="\t")
