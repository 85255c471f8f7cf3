"""What became of every publication that a job was given. Only this module enforces `--strict`."""

from collections.abc import Collection, Sequence
from datetime import date
from pathlib import Path

import numpy as np
import polars as pl

from meshrel_cli.errors import DataError
from meshrel_cli.inputs.names import likely_copies
from meshrel_cli.messages import counted, listed, log
from meshrel_cli.model.corpus import Corpus, Mismatches
from meshrel_cli.model.links import Links
from meshrel_cli.model.needs import HEADINGS, TEXT, Needs, Uses
from meshrel_cli.model.records import OPENALEX
from meshrel_cli.model.vocabulary import Vocabulary
from meshrel_cli.sources.bundled import BUNDLED_EDITION
from meshrel_cli.sources.datasets import datasets_with

NOT_FOUND = "not found"
NOTHING_MISSING = "missing publication and no unknown heading"

_COMMONEST_NAMED = 5
_MANY_UNKNOWN = 0.005


class Account:
    """What became of each id that a job was given: it is in the corpus, or in `left_out`."""

    def __init__(
        self, vocabulary: Vocabulary, needs: Needs, strict: bool, paths: Collection[Path]
    ) -> None:
        self.vocabulary = vocabulary
        self.needs = needs
        self.paths = paths  # of the files that were read
        self.resolved: dict[str, str] = {}  # the final id of each DOI or merged copy
        self.left_out: dict[str, list[str]] = {}
        self.unscored = pl.DataFrame()  # the details of those left out, with the reason as `note`
        self.likely_copies: dict[str, str] = {}  # each with the one that it may be a copy of
        self.mismatches = Mismatches()  # empty unless the headings count
        self._all_mismatches = Mismatches()
        self._without_record: list[str] = []  # scored all the same, as a function may need none
        self._unanswered: list[str] = []  # for which no look-up found a record, or its headings
        self.with_only_text = 0  # how many are left out that a measure of text could score
        self._strict = strict

    @property
    def not_found(self) -> list[str]:
        return self.left_out.get(NOT_FOUND, [])

    @property
    def without_headings(self) -> list[str]:
        return self.left_out.get(f"with no {HEADINGS.what}", [])

    @property
    def remedy(self) -> str:
        """A sentence on how to score those that were left out, if another measure could."""
        return "To score their text too, pass --measure hybrid." if self.with_only_text else ""

    def note_renamed(self, mentions: pl.DataFrame) -> None:
        """Note the ids that were `written` otherwise than the output has them."""
        renamed = mentions.filter(pl.col("written") != pl.col("id"))
        renamed = renamed.filter(~pl.col("written").is_in(mentions["id"].implode()))
        self.resolved = dict(renamed.select("written", "id").iter_rows())

    def select(self, ids: pl.DataFrame, pool: Corpus, mismatches: Mismatches) -> Corpus:
        """Return the publications that meet the needs, of those with these distinct `id`s."""
        needs, wanted = self.needs, ids["id"]
        rows = pool.rows_of(wanted)
        no_record = rows < 0
        rows[no_record] = len(pool) + np.arange(no_record.sum())
        pool = pool.with_empty_publications(ids.filter(no_record))

        if pool.links:
            announce_links(pool.links[rows])
        not_found = no_record & bool(needs.wanted)
        has_text, unanswered = TEXT.met_by(pool)[rows], not_found
        if HEADINGS in needs.conditions:
            unanswered = (
                pool.publications["to_look_up"].fill_null(True).to_numpy()[rows] | not_found
            )
            not_found = unanswered & ~has_text
            self.with_only_text = int((has_text & ~HEADINGS.met_by(pool)[rows]).sum())
        self._unanswered = wanted.filter(unanswered).to_list()
        reasons = [NOT_FOUND, *(f"with no {condition.what}" for condition in needs.conditions)]
        unmet = needs.first_unmet(pool)[rows]
        kept, why = (unmet < 0) & ~not_found, np.where(not_found, 0, unmet + 1)
        for place, reason in enumerate(reasons):
            if lost := wanted.filter(~kept & (why == place)).to_list():
                self.left_out[reason] = lost
        notes = pl.Series([reason.removeprefix("with ") for reason in reasons]).gather(why[~kept])
        self.unscored = pool.publications[rows[~kept]].with_columns(note=notes)
        self._without_record = wanted.filter(kept & no_record & bool(needs.content)).to_list()
        self.likely_copies = dict(likely_copies(pool.publications[rows]).iter_rows())
        self._all_mismatches = mismatches
        self.mismatches = mismatches if "headings" in needs.fields else Mismatches()
        return pool[rows[kept]]

    def with_notes(self, publications: pl.DataFrame) -> pl.DataFrame:
        """Add to each publication's `note` that it is likely a copy, where it is."""
        original = pl.col("id").replace_strict(
            self.likely_copies, default=None, return_dtype=pl.String
        )
        notes = pl.concat_str(
            "note", "likely a copy of " + original, separator="; ", ignore_nulls=True
        )
        return publications.with_columns(note=notes.replace("", None))

    def leave_out(self, ids: pl.Series, reason: str, corpus: Corpus) -> None:
        """Record why these ids are not in the corpus, unless they are or already have a reason."""
        is_new = (corpus.rows_of(ids) < 0) & ~ids.is_in(self.unscored["id"].implode()).to_numpy()
        if lost := ids.filter(is_new).unique(maintain_order=True).to_list():
            self.left_out[reason] = lost

    def report(self, corpus: Corpus) -> None:
        """Tell the user of everything that was renamed or left out."""
        if self.resolved:
            count = counted(len(self.resolved), "id")
            log.info(f"{count} found under another, which the output uses.")
        if renamed := self.mismatches.matched_by_name:
            log.info(f"{counted(renamed, 'heading')} had an unknown id and matched by name.")
        from_openalex = corpus.publications.filter(stand_in=OPENALEX).height
        if from_openalex and Uses.MAJOR_FLAGS in self.needs.uses:
            log.warning(
                f"The headings of {counted(from_openalex, 'publication')} are OpenAlex's, which "
                "lacks about two thirds of the major flags that this measure uses. Pass --refresh "
                "to get PubMed's, or give PubMed's own export of them too."
            )
        if copies := [f"{id_} (of {original})" for id_, original in self.likely_copies.items()]:
            log.warning(
                f"{counted(len(copies), 'publication')} with the title and year of another, and so "
                f"likely copies, but with no id to merge them by: {listed(copies)}"
            )
        if self.with_only_text > len(corpus):
            log.warning(f"Most publications have no headings. {self.remedy}")
        bare = {"with no record, so scored from the id alone": self._without_record}
        lists = [_named(ids, why) for why, ids in (bare | self.left_out).items() if ids]
        self.warn_or_fail([*self._unknown_headings(self.mismatches), *lists], NOTHING_MISSING)

    def point_to_datasets(self) -> None:
        """Name the downloads that have ids which were not found. None is ever used unasked."""
        for name, count in datasets_with(self._unanswered) if self._unanswered else ():
            log.warning(
                f"The download {name} has {counted(count, 'publication')} not found elsewhere. "
                f"To use it, pass '--records {name}', or list it under a grid's records."
            )

    def report_ignored_headings(self) -> None:
        """Warn of unknown headings where the job's measures ignore them but its baseline won't."""
        if self.mismatches is not self._all_mismatches:
            self.mismatches = self._all_mismatches
            self.warn_or_fail(self._unknown_headings(self.mismatches), NOTHING_MISSING)

    def report_library(self, lacking: int, mismatches: Mismatches, is_input: bool) -> None:
        """Warn of the library's unknown headings. If it `is_input`, strict mode allows no gap."""
        for problem in self._unknown_headings(mismatches):
            log.warning(f"In the library, {problem}")
        if is_input and self._strict and (lacking or mismatches.unknown):
            raise DataError(f"strict mode allows no {NOTHING_MISSING}.")

    def warn_of_publications(self, ids: Sequence[str], reason: str, forbidden: str) -> None:
        """Warn of these publications with the reason. In strict mode, raise an error too."""
        self.warn_or_fail([_named(ids, reason)] if ids else [], forbidden)

    def warn_or_fail(self, problems: Sequence[str], forbidden: str) -> None:
        """Warn of each problem. Strict mode then stops, and names what is `forbidden`."""
        for problem in problems:
            log.warning(problem)
        if problems and self._strict:
            raise DataError(f"strict mode allows no {forbidden}. {problems[-1][:200]}")

    def _unknown_headings(self, mismatches: Mismatches) -> list[str]:
        return [_describe_unknown(mismatches, self.vocabulary)] if mismatches.unknown else []


def announce_links(links: Links, where: str = "") -> None:
    """Say what share of these publications have citation links."""
    cites, is_cited = links.references.sizes > 0, links.citers.sizes > 0
    linked, size = int((cites | is_cited).sum()), len(links.works)
    share = f"{linked:,} of {counted(size, 'publication')}{where} ({linked / max(size, 1):.0%})"
    if linked:
        log.info(
            f"Citation links are known for {share}: references for {cites.sum():,}, and citing "
            f"works for {is_cited.sum():,}."
        )
    else:
        log.warning(
            f"Citation links are known for {share}. Give records that list their references, or a "
            "table with the columns citing and cited. The library keeps references only after "
            "'meshrel import --references'."
        )


def _named(ids: Sequence[str], reason: str) -> str:
    return f"{counted(len(ids), 'publication')} {reason}: {', '.join(ids)}"


def _describe_unknown(mismatches: Mismatches, vocabulary: Vocabulary) -> str:
    """Name the commonest of the headings that the vocabulary lacks, with the likely remedy."""
    unknown, count = mismatches.unknown, mismatches.unknown_count
    ranked = sorted(unknown, key=lambda name: (-unknown[name], name))
    commonest = listed([f"'{name}' ({unknown[name]:,})" for name in ranked], _COMMONEST_NAMED)
    text = (
        f"{vocabulary.name} lacks {count:,} of {counted(mismatches.total, 'heading')}, "
        f"which are not scored: {commonest}."
    )
    last_parts = [
        name.rpartition(",")[2].strip() for name in ranked[:_COMMONEST_NAMED] if "," in name
    ]
    if (vocabulary.find(pl.Series(last_parts, dtype=pl.String)) >= 0).any():
        text += " If a cell lists several headings, divide them with semicolons, not commas."
    if not vocabulary.is_mesh:
        return f"{text} A name that several terms share counts as lacking; use the id."
    if mismatches.unknown_ids < count and vocabulary.name == BUNDLED_EDITION:
        text += (
            " The bundled edition lacks some entry terms and former names. For all of them, run "
            "'meshrel download mesh2024' and pass '--vocabulary mesh2024'."
        )
    if mismatches.unknown_ids > _MANY_UNKNOWN * mismatches.total:
        edition = f"mesh{date.today().year}"
        text += (
            " If they are newer than this edition, run 'meshrel download "
            f"{edition}' and pass '--vocabulary {edition}'."
        )
    return text
