"""Candidates in the order in which to read them."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import polars as pl

from meshrel_cli.analysis.stopping import Stopping
from meshrel_cli.formats.ids import MISSING
from meshrel_cli.formats.input_file import PathLike
from meshrel_cli.formats.layout.roles import CITATION_NAMES
from meshrel_cli.formats.publications.tagged.ris import ID_NOTE, Entry
from meshrel_cli.formats.screening.recording import Columns, with_verdicts
from meshrel_cli.formats.screening.ris_cells import RANK_NOTE, is_written_each_round
from meshrel_cli.formats.screening.rounds import ROUND_COLUMNS, Stamp
from meshrel_cli.formats.table import column_key
from meshrel_cli.inputs.collection import Collection
from meshrel_cli.inputs.labels import Screening
from meshrel_cli.inputs.rounds import History
from meshrel_cli.messages import counted, log, printable, quoted
from meshrel_cli.model.decisions import Decision
from meshrel_cli.model.records import HAS_TEXT
from meshrel_cli.report.formats import ROW_FORMATS, Format
from meshrel_cli.report.formats.ris import entry_for, write_entries
from meshrel_cli.report.formats.rows import Rows
from meshrel_cli.report.own_columns import CITATION_COLUMNS, OUR_NOTES, own_columns, typed
from meshrel_cli.report.result import TableResult
from meshrel_cli.report.review import review_files, rounds_table
from meshrel_cli.report.text_table import TextTable, decimal

CITATION_FIELDS = "authors", "volume", "issue", "pages"

_COLUMNS = "rank id score nearest_seed title reasons note year journal pmid doi abstract".split()  # noqa: SIM905
_DISPUTED = "conflicting decisions"
_USUAL_LABELS = {Decision.INCLUDED: "1", Decision.EXCLUDED: "0"}
_ASREVIEWS = {Decision.INCLUDED: "ASReview_relevant", Decision.EXCLUDED: "ASReview_irrelevant"}
_ASREVIEWS_COLUMNS = (
    r"include|(asreview_)?label|(final_|label_)?included|included_(label|final|flag)"
)
_ASREVIEWS_VALUES = {"", "NA", "1", "0", "1.0", "0.0", "yes", "no", "y", "n"}


class Ranking(TableResult):
    """Candidates in the order in which to read them, as `rank` returns them.

    Attributes:
        measure: The full name of the measure.
        method: "learn" or "feedback".
        stopping: Whether screening may stop, if `rank` was given a `recall`, and otherwise None.
    """

    def __init__(
        self,
        measure: str,
        method: str,
        scored: pl.DataFrame,
        screening: Screening,
        collection: Collection,
        history: History,
        stopping: Stopping | None,
    ) -> None:
        super().__init__(collection.account)
        self.measure, self.method, self.stopping = measure, method, stopping
        self._screening, self._collection, self._history = screening, collection, history
        self._count = len(screening.candidates)
        self._details = _details(scored, screening, collection)
        ours = self._details.select(_COLUMNS)
        # The rounds are written anew, and no column of the user's may have their names.
        pages = [
            p._replace(sheet=p.sheet.without(ROUND_COLUMNS))
            if p.sheet in history.read_sheets
            else p
            for p in screening.pages
        ]
        reserved = ours.with_columns(**dict.fromkeys(ROUND_COLUMNS))
        self._own: Columns = own_columns(reserved, pages, from_the_first_copy=CITATION_COLUMNS)
        if screening.has_labels:
            named = [page.decisions.columns for page in screening.pages if page.decisions]
            made = [screening.made.get(id_, Decision.NONE) for id_ in ours["id"]]
            self._own = with_verdicts(self._with_citations(self._own), named, made, screening.codes)
        self._all_rows = ours.hstack(typed(self._own))
        self._rows = self._all_rows.head(self._count)

    def to_frame(self) -> pl.DataFrame:
        """Return a row for each candidate, best first.

        The columns are `rank`, `id`, `score`, `nearest_seed`, `title`, `reasons`, `note`, `year`,
        `journal`, `pmid`, `doi` and `abstract`. A candidate without a score comes last, and its
        `note` says why. The inputs' own columns follow. Papers that the labels have decided are
        not here, but `write` adds them to a file.
        """
        return self._rows

    def rounds(self) -> pl.DataFrame:
        """Return a row for each round of screening so far.

        The columns are `round`, how many it `screened`, `included`, `excluded` and left
        `undecided`, `total_screened`, `total_relevant` and `counts_for_stopping`.
        """
        return rounds_table(self._history)

    def save(self, folder: PathLike) -> None:
        """Write `rounds.tsv`, `prisma.tsv`, `methods.txt`, `recall.png` and `recall.svg`.

        Args:
            folder: Where to write the files. It is made if need be.
        """
        ranker = f"its method {self.method} and the measure {self.measure}"
        self._save(folder, review_files(self._history, self.stopping, ranker))

    def _tables(self, for_all_rows: str) -> Iterator[TextTable]:
        shown = self._rows.select(*_COLUMNS[:5], pl.coalesce("note", "reasons"))
        rows = [
            [str(rank), id_, decimal(score), *(text or "" for text in texts)]
            for rank, id_, score, *texts in shown.iter_rows()
        ]
        header = ["Rank", "Id", "Score", "Nearest seed", "Title", "Reasons"]
        caption = f"{counted(len(rows), 'candidate')} by {self.measure}"
        yield TextTable(
            caption, header, rows, [str(self.stopping)] if self.stopping else [], (1, 3, 4, 5)
        )

    def _formats(self) -> Mapping[str, Format]:
        ris = Format(lambda rows, file: write_entries(self._entries(rows), file), (".ris",))
        return {**super()._formats(), "ris": ris}

    def _content(self, chosen: Format, target: Path | None) -> Rows:
        rows = self._all_rows if target else self._rows
        if target and rows["note"].count():
            rows = rows.with_columns(pl.col("note").alias(OUR_NOTES))
        if target and self._screening.has_labels:
            rows = rows.hstack(self._round_columns(rows["id"]))
        if target and chosen in (ROW_FORMATS[name] for name in ("csv", "tsv", "xlsx")):
            _note_what_asreview_refuses(self._own)
        return Rows.of(rows, self._own)

    def _round_columns(self, ids: pl.Series) -> pl.DataFrame:
        history, cells = self._history, []
        for id_ in ids:
            stamp = Stamp(len(ids), history.first_tested, id_ in history.outside)
            number = 0 if stamp.is_outside else history.round_of.get(id_)
            cells.append((None if number is None else str(stamp), number))
        schema = dict(zip(ROUND_COLUMNS, (pl.String, pl.Int64), strict=True))
        return pl.DataFrame(cells, schema, orient="row")

    def _with_citations(self, own: Columns) -> Columns:
        """Add what the next round needs of records from a format without cells, such as XML."""
        ids = self._details["id"].is_in(self._screening.without_cells)
        if not ids.any():
            return own
        rows = self._details.join(self._keywords(), "id", "left", maintain_order="left")
        rows = rows.with_columns(pl.col("authors", "keywords").list.join("; "))
        own = dict(own)
        for field in (*CITATION_FIELDS, "keywords"):
            name = next((name for name in own if column_key(name) == field), field)
            cells = zip(own.get(name, [""] * len(ids)), rows[field], ids, strict=True)
            column = [cell or (known or "" if is_due else "") for cell, known, is_due in cells]
            own |= {name: column} if any(column) else {}
        return own

    def _entries(self, rows: Rows) -> Iterator[Entry]:
        """Yield each row's RIS entry, with this round's notes in place of the last round's."""
        has_labels, copies = self._screening.has_labels, defaultdict(list)
        for id_, entry in self._collection.ris_entries():
            copies[id_].append([field for field in entry if not self._is_outdated(field[1])])
        written = pl.concat(rows.batches)
        details = self._details.head(written.height)
        rounds = written.select(n for n in ROUND_COLUMNS if n in written).cast(pl.String)
        columns = self._own | rounds.to_dict(as_series=False)
        if (textless := details.filter(~HAS_TEXT).height) > 1:
            log.warning(
                f"{textless:,} records have no title or abstract. ASReview takes them for "
                "duplicates and hides all but one, so screen them apart. They are in the file."
            )
        details = details.join(self._keywords(), "id", "left", maintain_order="left")
        keys = {name: column_key(name) for name in columns}
        for place, row in enumerate(details.to_dicts()):
            cells = {name: own[place] for name, own in columns.items() if own[place]}
            row |= _citation_in({keys[name]: cell for name, cell in cells.items()}, row)
            said = {str(row[name]) for name in ("title", "abstract")}
            rest = {
                name: cell
                for name, cell in cells.items()
                if has_labels and (cell not in said or name in rounds)
            }
            notes = [] if row["rank"] is None else [_rank_note(row)]
            if has_labels:
                verdict = self._screening.made.get(row["id"], Decision.NONE)
                if verdict.is_made and rest.get("included") == _USUAL_LABELS[verdict]:
                    del rest["included"]
                notes += [_ASREVIEWS[verdict]] if verdict.is_made else []
                notes += [] if row["id"] in (row["pmid"], row["doi"]) else [ID_NOTE + row["id"]]
            entry = entry_for(row, copies[row["id"]], rest)
            yield [*entry, *(("N1", printable(note)) for note in notes)]

    def _is_outdated(self, text: str) -> bool:
        """Return whether a field is a note that this round writes anew."""
        has_labels = self._screening.has_labels
        return is_written_each_round(text) if has_labels else text.startswith(RANK_NOTE)

    def _keywords(self) -> pl.DataFrame:
        """Return each publication's headings as `keywords`, spelled as PubMed exports them."""
        headings = self._collection.corpus.heading_rows()
        qualifiers = ("/" + pl.col("qualifiers").replace("", None)).str.replace_all(r"\|", "/")
        star = pl.when("major").then(pl.lit("*"))
        keywords = pl.concat_str(star, "name", qualifiers, ignore_nulls=True)
        ids = self._collection.corpus.ids.gather(headings["row"])
        return headings.with_columns(id=ids).group_by("id").agg(keywords=keywords)


def _details(scored: pl.DataFrame, screening: Screening, collection: Collection) -> pl.DataFrame:
    """Return the scored candidates, the other candidates and any decided papers, with details."""
    everyone = collection.everyone
    unscored = everyone.filter(pl.col("row").is_null(), pl.col("id").is_in(screening.candidates))
    decided = pl.Series("id", screening.decided if screening.has_labels else [], pl.String)
    rows = pl.concat([scored, unscored.select("id"), decided.to_frame()], how="diagonal")
    rows = rows.join(everyone, "id", "left", maintain_order="left")
    disputed = [id_ for id_, own in screening.verdicts.items() if own is Decision.CONFLICT]
    remark = pl.when(pl.col("id").is_in(disputed)).then(pl.lit(_DISPUTED))
    place = pl.int_range(1, pl.len() + 1)
    rows = rows.with_columns(
        rank=pl.when(place <= len(screening.candidates)).then(place),
        note=pl.concat_str("note", remark, separator="; ", ignore_nulls=True).replace("", None),
    )
    return collection.account.with_notes(rows)


def _note_what_asreview_refuses(own: Columns) -> None:
    for name, cells in own.items():
        is_its_column = re.fullmatch(_ASREVIEWS_COLUMNS, name.lower())
        if is_its_column and (words := sorted({*cells} - _ASREVIEWS_VALUES)):
            log.info(
                f"ASReview refuses this file, as the column {name} has {quoted(words[0])} and not "
                "only 1, 0 and blanks. For ASReview, write RIS, as in -o next.ris."
            )


def _citation_in(cells: Mapping[str, str], row: Mapping[str, Any]) -> dict[str, str | None]:
    """Return a publication's volume, issue and pages: from its own cells, or else its record."""
    found = {
        part: next((cells[key] for key in keys if cells.get(key, "").lower() not in MISSING), "")
        for part, keys in CITATION_NAMES.items()
    }
    found = {part: text.removesuffix(".0") for part, text in found.items()}
    ends = filter(None, (found["first_page"], found["last_page"]))
    found["pages"] = found["pages"] or "-".join(ends)
    return {part: found[part] or row.get(part) for part in CITATION_FIELDS[1:]}


def _rank_note(row: Mapping[str, Any]) -> str:
    if row["score"] is None:
        return f"{RANK_NOTE}{row['rank']}: not scored, {row['note']}"
    verdict = f"score {row['score']:.6g}, nearest seed {row['nearest_seed'] or 'none'}"
    parts = f"{RANK_NOTE}{row['rank']}: {verdict}", row["reasons"], row["note"]
    return ". ".join(filter(None, parts))
