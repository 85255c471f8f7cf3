"""A map of a literature, and its files."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import BinaryIO

import polars as pl

from meshrel_cli.analysis.topics.atlas import Atlas
from meshrel_cli.formats.input_file import PathLike
from meshrel_cli.inputs.account import Account
from meshrel_cli.messages import counted
from meshrel_cli.report.formats import NETWORK_FORMATS, Format
from meshrel_cli.report.formats.content import Rows, ScoredPairs
from meshrel_cli.report.formats.networks import write_graphml, write_vosviewer
from meshrel_cli.report.result import TableResult, tsv_writer, with_pmids
from meshrel_cli.report.text_table import TextTable

NO_NEIGHBOUR = "no neighbour"

_COLUMNS = "id topic label x y title note year journal pmid doi".split()  # noqa: SIM905
_LINKS_AT_ONCE = 200_000


class TopicMap(TableResult):
    """What `map` returns."""

    def __init__(
        self, atlas: Atlas, measure: str, resolution: float, order: pl.Series, account: Account
    ) -> None:
        super().__init__(account)
        self.measure = measure
        self.resolution = resolution
        self.recall = atlas.recall
        self._atlas = atlas
        note = pl.when(pl.col("topic").is_null()).then(pl.lit(NO_NEIGHBOUR))
        parts = atlas.publications.with_columns(note=note), account.unscored
        everyone = with_pmids(pl.concat(parts, how="diagonal")).select(_COLUMNS)
        self._publications = order.to_frame("id").join(everyone, "id", maintain_order="left")

    def to_frame(self) -> pl.DataFrame:
        """A row for each publication. One without a `topic` has the reason as its `note`."""
        return self._publications

    def topics(self) -> pl.DataFrame:
        """A row for each topic, with the terms that set it apart and its most typical ids."""
        lists = pl.col("terms", "typical").list.join("; ").replace("", None)
        return self._atlas.topics.select(
            "topic", "label", pl.col("publications").cast(pl.Int64), "x", "y", lists
        )

    def links(self) -> pl.DataFrame:
        """The network: `id_a`, `id_b` and `score`, with each link once."""
        return self._atlas.links

    def to_text(self) -> str:
        topics = self._atlas.topics["topic", "publications", "label"]
        rows = [[str(topic), f"{count:,}", label] for topic, count, label in topics.iter_rows()]
        notes = [*self._without_topic(), "--format tsv lists every publication."]
        header = ["Topic", "Publications", "Label"]
        return TextTable(self._heading(), header, rows, notes, text_columns=(2,)).to_text()

    def save(self, folder: PathLike) -> None:
        """Write the tables, the networks, the picture and the page."""
        from meshrel_cli.report.topics.page import page
        from meshrel_cli.report.topics.picture import picture

        method = f"Measure: {self.measure}. Resolution: {self.resolution:g}."
        method += "" if self.recall is None else f" Recall of the neighbours: {self.recall:.2f}."
        shown = self._atlas, self._heading(), " ".join([method, *self._without_topic()])
        self._save(
            folder,
            {
                "publications.tsv": tsv_writer(self._publications),
                "topics.tsv": tsv_writer(self.topics()),
                "vosviewer.json": partial(_write_vosviewer, self._network()),
                "network.graphml": partial(write_graphml, self._network()),
                "map.png": lambda file: file.write(picture(*shown)),
                "map.html": lambda file: file.write(page(*shown).encode()),
            },
        )

    def _heading(self) -> str:
        publications, topics = self._atlas.publications.height, self._atlas.topics.height
        return f"{counted(publications, 'publication')} in {counted(topics, 'topic')}"

    def _without_topic(self) -> list[str]:
        notes = self._publications["note"].drop_nulls().value_counts().sort("note")
        counts = ", ".join(f"{count:,} ({note})" for note, count in notes.iter_rows())
        return [f"Without a topic: {counts}."] if counts else []

    def _formats(self) -> Mapping[str, Format]:
        vosviewer = NETWORK_FORMATS["vosviewer"]._replace(write=_write_vosviewer)
        return {**super()._formats(), **NETWORK_FORMATS, "vosviewer": vosviewer}

    def _content(self, chosen: Format, target: Path | None) -> Rows:
        return self._network() if chosen.is_network else super()._content(chosen, target)

    def _network(self) -> ScoredPairs:
        nodes = self._atlas.publications.rename({"label": "topic_label"})
        return ScoredPairs.among(nodes, ["score"], [*self.links().iter_slices(_LINKS_AT_ONCE)])


def _write_vosviewer(network: ScoredPairs, file: BinaryIO) -> None:
    """It takes no negative strength, so negated distances d become 1 / (1 + d)."""
    score = pl.col("score")
    strength = pl.when(score.min() < 0).then(1 / (1 - score)).otherwise(score).alias("score")
    links = pl.concat([network.empty, *network.batches]).with_columns(strength)
    batches = links.iter_slices(_LINKS_AT_ONCE)
    write_vosviewer(ScoredPairs(network.empty, batches, network.publications), file)
