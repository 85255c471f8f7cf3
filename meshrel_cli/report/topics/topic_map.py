"""A map of a literature, and its files."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import BinaryIO

import polars as pl

from meshrel_cli.analysis.topics.atlas import Atlas
from meshrel_cli.formats.input_file import PathLike
from meshrel_cli.inputs.account import Account
from meshrel_cli.inputs.pages import Page
from meshrel_cli.messages import counted
from meshrel_cli.report.formats import NETWORK_FORMATS, Format
from meshrel_cli.report.formats.networks import write_graphml, write_vosviewer
from meshrel_cli.report.formats.rows import Rows, ScoredPairs
from meshrel_cli.report.own_columns import own_columns, typed
from meshrel_cli.report.result import Writer, tsv_writer
from meshrel_cli.report.text_table import TextTable
from meshrel_cli.report.topics.page import page
from meshrel_cli.report.with_own_columns import WithOwnColumns

NO_NEIGHBOUR = "no neighbour"

_COLUMNS = "id topic label x y title note year journal pmid doi".split()  # noqa: SIM905
_LINKS_AT_ONCE = 200_000
_TYPICAL = 5


class TopicMap(WithOwnColumns):
    """The topics of a literature and a place for each publication, as `map` returns them.

    Attributes:
        measure: The full name of the measure.
        resolution: The resolution of the clustering. A higher one gives finer topics.
        recall: The estimated share of the true neighbours that an approximate search found, or None
            after an exact search.
    """

    def __init__(
        self,
        atlas: Atlas,
        measure: str,
        resolution: float,
        order: pl.Series,
        pages: Sequence[Page],
        account: Account,
    ) -> None:
        self.measure = measure
        self.resolution = resolution
        self.recall = atlas.recall
        self._atlas = atlas
        note = pl.when(pl.col("topic").is_null()).then(pl.lit(NO_NEIGHBOUR))
        parts = atlas.publications.with_columns(note=note), account.unscored
        everyone = pl.concat(parts, how="diagonal").select(_COLUMNS)
        self._reasons = everyone["note"].drop_nulls()  # for having no topic
        everyone = account.with_notes(everyone)
        everyone = order.to_frame("id").join(everyone, "id", maintain_order="left")
        super().__init__(everyone, typed(own_columns(everyone, pages)), account)

    def to_frame(self) -> pl.DataFrame:
        """Return a row for each publication, in the order of the input.

        The columns are `id`, `topic`, `label`, `x`, `y`, `title`, `note`, `year`, `journal`, `pmid`
        and `doi`. If a publication has no topic, its `note` says why. The own columns of any
        tables follow.
        """
        return super().to_frame()

    def topics(self) -> pl.DataFrame:
        """Return a row for each topic.

        The columns are `topic`, `label`, the number of `publications`, `x`, `y`, the `terms` that
        set it apart, and the ids of its most `typical` publications.
        """
        ids, topics = self._atlas.publications["id"], self._atlas.topics
        typical = ["; ".join(ids[rows[:_TYPICAL]]) for rows in topics["members"]]
        terms = pl.col("terms").list.join("; ").replace("", None)
        return topics.select(
            "topic", "label", pl.col("publications").cast(pl.Int64), "x", "y", terms
        ).with_columns(typical=pl.Series(typical, dtype=pl.String))

    def links(self) -> pl.DataFrame:
        """Return the network of neighbours as `id_a`, `id_b` and `score`, with each link once."""
        return self._atlas.links

    def _tables(self, for_all_rows: str) -> Iterator[TextTable]:
        topics = self._atlas.topics["topic", "publications", "label"]
        rows = [[str(topic), f"{count:,}", label] for topic, count, label in topics.iter_rows()]
        notes = [*self._without_topic(), f"{for_all_rows} lists every publication."]
        header = ["Topic", "Publications", "Label"]
        yield TextTable(self._heading(), header, rows, notes, text_columns=(2,))

    def save(self, folder: PathLike) -> None:
        """Write the tables, the networks, a picture and an interactive page.

        They are `publications.tsv`, `topics.tsv`, `vosviewer.json`, `network.graphml`, `map.png`,
        `map.svg` and `map.html`.

        Args:
            folder: Where to write the files. It is made if need be.
        """
        from meshrel_cli.report.topics.picture import pictures

        method = f"Measure: {self.measure}. Resolution: {self.resolution:g}."
        method += "" if self.recall is None else f" Recall of the neighbours: {self.recall:.2f}."
        shown = self._atlas, self._heading(), " ".join([method, *self._without_topic()])
        png, svg = pictures(*shown)
        files: dict[str, Writer] = {
            "publications.tsv": tsv_writer(self._as_spelled),
            "topics.tsv": tsv_writer(self.topics()),
            "network.graphml": partial(write_graphml, self._network()),
            "map.png": lambda file: file.write(png),
            "map.svg": lambda file: file.write(svg),
            "map.html": lambda file: file.write(page(*shown).encode()),
            "vosviewer.json": partial(_write_vosviewer, self._network()),
        }
        self._save(folder, files)

    def _heading(self) -> str:
        publications, topics = self._atlas.publications.height, self._atlas.topics.height
        return f"{counted(publications, 'publication')} in {counted(topics, 'topic')}"

    def _without_topic(self) -> list[str]:
        notes = self._reasons.value_counts().sort("note")
        counts = ", ".join(f"{count:,} ({note})" for note, count in notes.iter_rows())
        return [f"Without a topic: {counts}."] if counts else []

    def _formats(self) -> Mapping[str, Format]:
        vosviewer = NETWORK_FORMATS["vosviewer"]._replace(write=_write_vosviewer)
        return {**super()._formats(), **NETWORK_FORMATS, "vosviewer": vosviewer}

    def _content(self, chosen: Format, target: Path | None) -> Rows:
        return self._network() if chosen.is_network else super()._content(chosen, target)

    def _network(self) -> ScoredPairs:
        nodes = self._atlas.publications.rename({"label": "topic_label"})
        links = self.links()
        return ScoredPairs(links.clear(), [*links.iter_slices(_LINKS_AT_ONCE)], nodes, ["score"])


def _write_vosviewer(network: ScoredPairs, file: BinaryIO) -> None:
    """Write the map for VOSviewer, which takes no negative strength: −d becomes 1 / (1 + d)."""
    score = pl.col("score")
    strength = pl.when(score.min() < 0).then(1 / (1 - score)).otherwise(score).alias("score")
    links = pl.concat([network.empty, *network.batches]).with_columns(strength)
    batches = links.iter_slices(_LINKS_AT_ONCE)
    write_vosviewer(replace(network, batches=batches), file)
