"""The records in the files that a user gave, and the publication that each id stands for."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import polars as pl

from meshrel_cli.formats.ids import Conventions
from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.formats.links import link_table
from meshrel_cli.formats.publications import format_of, read_entries
from meshrel_cli.formats.publications.tagged import ris
from meshrel_cli.messages import counted, log, quietly
from meshrel_cli.model.copies import merge_copies
from meshrel_cli.model.needs import Needs
from meshrel_cli.model.records import (
    HAS_HEADINGS,
    HAS_TEXT,
    IS_OWN_ROW,
    IS_PMID,
    OWN_NUMBER,
    SHOWN_ID,
    Records,
    in_schema,
)
from meshrel_cli.model.vocabulary import Vocabulary
from meshrel_cli.sources.store.library import Library

CERTAIN_PMID = "PMID:"  # in front of a number that must not be taken for a row's
# Each place where an input names a publication: its `id` from here on, the id as the input has it
# `written`, and the `own_id` if the place is a table's row that has one.
MENTIONS = pl.Schema(dict.fromkeys(["id", "written", "own_id"], pl.String))

_GAP_IN_ROW_NUMBERS = 10  # a number over this many times the highest known row number is a PMID


def conventions_for(
    vocabulary: Vocabulary, needs: Needs, columns: Mapping[str, str]
) -> Conventions:
    """Return how to read files for a job. A file of vectors or scores may bring its own ids."""
    lists = (c.listed_ids.to_frame("id") for c in needs.conditions if c.listed_ids is not None)
    own_ids = frozenset(id_ for ids in lists for id_ in ids.filter(~IS_PMID)["id"])
    return Conventions(
        vocabulary.is_mesh, own_ids, bool(own_ids), needs.loaded, vocabulary, columns
    )


class Given:
    """The records of `--records` and of the inputs. Later files complete earlier ones."""

    def __init__(
        self, records: Sequence[InputFile], inputs: Sequence[InputFile], conventions: Conventions
    ) -> None:
        files = list(dict.fromkeys([*records, *inputs][::-1]))[::-1]
        tables = {file: link_table(file, conventions) for file in files}
        # These add no publication, and are read only if a measure asks for links.
        self.link_tables = {file: table for file, table in tables.items() if table}
        files = [file for file in files if file not in self.link_tables]
        parts = [read_entries(file, conventions) for file in files]
        # For each file, its records' lists of references.
        self.references = {
            file.name: part.frame["references"] for file, part in zip(files, parts, strict=True)
        }
        merger = merge_copies(_with_abstracts_to_compare(files, parts, conventions))
        merger = merger._replace(
            records=Records(in_schema(merger.records.frame, conventions.fields))
        )
        self.records, self.kept_apart = merger.records, merger.kept_apart
        # For each file, the `MENTIONS` of its records.
        self.files = {
            file: part.frame.select(
                id=ids, written=pl.coalesce("own_id", SHOWN_ID), own_id="own_id"
            )
            for file, part, ids in zip(files, parts, merger.ids, strict=True)
        }
        self._inputs_first = dict.fromkeys([*inputs, *records])
        self._report_copies()
        merger.warn()

        entries = pl.concat([MENTIONS.to_frame(), *self.files.values()])
        final = self.records.frame["id"].to_frame().filter(~IS_PMID)
        names = pl.concat(
            [
                final.with_columns(written=SHOWN_ID),
                final.with_columns(written="id"),
                entries.filter(pl.col("id") != pl.col("written")).drop("own_id"),
            ]
        )
        # A number that is the PMID of a record at hand means that record.
        is_pmid = pl.col("written").is_in(self.records.frame.filter(IS_PMID)["id"].implode())
        self._names = names.filter(~is_pmid).unique("written", keep="first", maintain_order=True)
        self._rows = self.records.frame.filter(IS_OWN_ROW)["id"]
        self.listed_ids = frozenset(conventions.known_ids)
        known = self.listed_ids.union(self.records.ids, self._names["written"])
        self.conventions = replace(conventions, known_ids=known)

    def named_in(self, rows: pl.DataFrame, are_pmids: bool = False) -> pl.DataFrame:
        """Replace the ids in some rows of a list by those of the publications that they stand for.

        A number stands for the row that a table gives it, unless the numbers `are_pmids`.
        """
        names = self._names
        if are_pmids:
            is_row = pl.col("id").str.starts_with(OWN_NUMBER) | (pl.col("written") != SHOWN_ID)
            names = names.filter(~(is_row & pl.col("written").str.contains(r"^\d+$")))
        found = SHOWN_ID.replace_strict(names["written"], names["id"], default=None)
        rows = rows.with_columns(written=SHOWN_ID, found=found.cast(pl.String))
        id_ = pl.col("id").replace({} if are_pmids else self._other_rows(rows))
        return rows.with_columns(
            pl.coalesce("found", id_.str.strip_prefix(CERTAIN_PMID)).alias("id"),
            pl.col("written").str.strip_prefix(CERTAIN_PMID),
        ).drop("found")

    def ris_entries(self) -> Iterator[tuple[str, ris.Entry]]:
        """Yield each record of the RIS files as it was written, with the id of its publication."""
        for file in self._inputs_first:
            if file in self.files and format_of(file, self.conventions) is ris:
                entries = (entry for _, entry in ris.verbatim(file))
                yield from zip(self.files[file]["id"], entries, strict=True)

    def _other_rows(self, rows: pl.DataFrame) -> dict[str, str]:
        """Return the ids of a list's numbers that stand for imported rows, or for missing ones.

        A list is taken to number rows only if most of its numbers are those of known rows.
        """
        numbers = rows.filter(IS_PMID)
        at_hand = numbers.filter(pl.col("found").is_in(self._rows.implode()))["id"]
        others = numbers.filter(pl.col("found").is_null())["id"]
        stored = Library().with_own_ids(others)
        own = pl.concat([at_hand, others.filter(others.is_in(list(stored)))])
        if 2 * len(own) <= numbers.height:
            return {}
        if stored:
            log.info(
                f"Reading {counted(len(stored), 'number')} as the ids of imported rows. "
                f"To mean PubMed's record, write {CERTAIN_PMID}{min(stored)}."
            )
        highest = _GAP_IN_ROW_NUMBERS * own.cast(pl.Int64).sort()[-1]
        return {n: OWN_NUMBER + n for n in others.filter(others.cast(pl.Int64) <= highest)} | stored

    def _report_copies(self) -> None:
        distinct = 0
        for file, entries in self.files.items():
            distinct += (count := entries["id"].n_unique())
            if repeats := entries.height - count:
                log.info(
                    f"{file.name}: {counted(repeats, 'repeated id')} merged with earlier copies."
                )
        if merged := distinct - len(self.records):
            log.info(f"Merged {counted(merged, 'record')} with copies in other files.")


def _with_abstracts_to_compare(
    files: list[InputFile], parts: list[Records], conventions: Conventions
) -> list[Records]:
    """Read the abstracts after all where they may tell two works apart, whatever the measure."""
    if "abstract" in conventions.fields or all(p.frame.select(IS_PMID.all()).item() for p in parts):
        return parts
    ids = pl.concat(part.frame.select("id", "doi", "own_id") for part in parts)
    is_shared = (pl.col(name).is_duplicated() & pl.col(name).is_not_null() for name in ids.columns)
    in_doubt = ids.filter(~IS_PMID, pl.any_horizontal(is_shared))["id"]
    may_have_text = HAS_TEXT | ~HAS_HEADINGS  # so that a long table of headings is read once
    fuller = replace(conventions, fields={*conventions.fields, "abstract"})
    with quietly():
        return [
            read_entries(file, fuller) if len(part.among(in_doubt).where(may_have_text)) else part
            for file, part in zip(files, parts, strict=True)
        ]
