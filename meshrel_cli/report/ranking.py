"""Candidates in the order in which to read them."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

import polars as pl

from meshrel_cli.formats.publications.tagged.ris import Entry
from meshrel_cli.inputs.collection import Collection
from meshrel_cli.messages import counted, log, printable
from meshrel_cli.model.records import HAS_TEXT
from meshrel_cli.report.formats import Format
from meshrel_cli.report.formats.ris import entry_for, write_entries
from meshrel_cli.report.result import TableResult
from meshrel_cli.report.text_table import TextTable, decimal

_COLUMNS = "rank id score nearest_seed title reasons note year journal pmid doi abstract".split()  # noqa: SIM905
_NOTE = "meshrel rank "


class Ranking(TableResult):
    """Candidates in the order in which to read them, as `rank` returns them.

    Attributes:
        measure: The full name of the measure.
    """

    def __init__(self, measure: str, rows: pl.DataFrame, collection: Collection) -> None:
        super().__init__(collection.account)
        self.measure = measure
        numbered = rows.with_columns(rank=pl.int_range(1, pl.len() + 1))
        self._rows = numbered.select(_COLUMNS)
        self._authors = rows["authors"]
        self._ris_entries = collection.ris_entries
        self._corpus = collection.corpus

    def to_frame(self) -> pl.DataFrame:
        """Return a row for each candidate, best first.

        The columns are `rank`, `id`, `score`, `nearest_seed`, `title`, `reasons`, `note`, `year`,
        `journal`, `pmid`, `doi` and `abstract`. A candidate without a score comes last, and its
        `note` says why.
        """
        return self._rows

    def _tables(self, for_all_rows: str) -> Iterator[TextTable]:
        shown = self._rows.select(*_COLUMNS[:5], pl.coalesce("note", "reasons"))
        rows = [
            [str(rank), id_, decimal(score), *(text or "" for text in texts)]
            for rank, id_, score, *texts in shown.iter_rows()
        ]
        header = ["Rank", "Id", "Score", "Nearest seed", "Title", "Reasons"]
        caption = f"{counted(len(rows), 'candidate')} by {self.measure}"
        yield TextTable(caption, header, rows, text_columns=(1, 3, 4, 5))

    def _formats(self) -> Mapping[str, Format]:
        ris = Format(lambda _, file: write_entries(self._entries(), file), (".ris",))
        return {**super()._formats(), "ris": ris}

    def _entries(self) -> Iterator[Entry]:
        """Yield each candidate's RIS entry, with a note of its rank in place of any older one."""
        copies = defaultdict(list)
        for id_, entry in self._ris_entries():
            copies[id_].append([field for field in entry if not field[1].startswith(_NOTE)])
        if (textless := self._rows.filter(~HAS_TEXT).height) > 1:
            log.warning(
                f"{textless:,} records have no title or abstract. ASReview takes them for "
                "duplicates and hides all but one, so screen them apart. They are in the file."
            )
        rows = self._rows.with_columns(self._authors)
        for row in rows.join(self._keywords(), "id", "left", maintain_order="left").to_dicts():
            verdict = (
                f"not scored, {row['note']}"
                if row["score"] is None
                else f"score {row['score']:.6g}, nearest seed {row['nearest_seed'] or 'none'}"
            )
            remark = None if row["score"] is None else row["note"]
            note = ". ".join(
                filter(None, [f"{_NOTE}{row['rank']}: {verdict}", row["reasons"], remark])
            )
            yield [*entry_for(row, copies[row["id"]]), ("N1", printable(note))]

    def _keywords(self) -> pl.DataFrame:
        """Return each publication's headings as `keywords`, spelled as PubMed exports them."""
        headings = self._corpus.heading_rows()
        qualifiers = ("/" + pl.col("qualifiers").replace("", None)).str.replace_all(r"\|", "/")
        star = pl.when("major").then(pl.lit("*"))
        keywords = pl.concat_str(star, "name", qualifiers, ignore_nulls=True)
        ids = self._corpus.ids.gather(headings["row"])
        return headings.with_columns(id=ids).group_by("id").agg(keywords=keywords)
