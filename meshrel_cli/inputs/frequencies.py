"""The background of a score: how many publications have each term, and each word."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl

from meshrel_cli.errors import DataError, UsageError, unknown
from meshrel_cli.formats import term_counts
from meshrel_cli.formats.archives import open_files
from meshrel_cli.formats.ids import Conventions
from meshrel_cli.formats.input_file import InputFile, PathLike, path_and_sheet
from meshrel_cli.formats.publications import read_entries
from meshrel_cli.inputs.arguments import Sources
from meshrel_cli.inputs.layouts import announce_tables, chosen_columns
from meshrel_cli.inputs.requests import Publications
from meshrel_cli.measures.contract import Context
from meshrel_cli.messages import counted, log
from meshrel_cli.model.arrays import Eliminated, Ints, checksum_of
from meshrel_cli.model.copies import merge_copies
from meshrel_cli.model.corpus import Corpus, match
from meshrel_cli.model.needs import NEEDS_HEADINGS, TEXT, TEXT_FIELDS, Needs, Uses
from meshrel_cli.model.records import Records
from meshrel_cli.model.vocabulary import UNKNOWN, Vocabulary
from meshrel_cli.sources.bundled import BUNDLED_EDITION, bundled_background, bundled_records
from meshrel_cli.sources.datasets import DATASET_NAMES, named_dataset
from meshrel_cli.sources.downloads import HEADING_COUNTS
from meshrel_cli.sources.store.snapshots import Snapshot, require_downloads

FREQUENCY_NAMES = "bundled", "records", HEADING_COUNTS, *DATASET_NAMES
_MANY_UNSEEN = 0.1
_FEW_TEXTS = 100


class CountedTexts(NamedTuple):
    """The publications in which words are counted."""

    corpus: Corpus
    keys: Ints  # in id order
    description: str
    not_indexed: Corpus  # those of them that are not in the library's index

    @classmethod
    def of(cls, corpus: Corpus, description: str) -> "CountedTexts":
        corpus = corpus.with_words()
        return cls(corpus, corpus.id_ranks(), description, corpus)

    def announce(self, scored: Corpus) -> None:
        count = int(np.count_nonzero(self.corpus.word_counts.sizes))
        bare = int((~scored.word_counts.has_abstract).sum())
        log.info(
            f"Word frequencies: {self.description} ({counted(count, 'publication')} with text). "
            f"{bare:,} of the {len(scored):,} to score have no abstract."
        )
        if 0 < count < _FEW_TEXTS:
            log.warning(
                f"Word frequencies rest on only {counted(count, 'record')}, so rare words cannot "
                "be told from common ones. Give more with --records, or a file with --frequencies."
            )


class Frequencies(NamedTuple):
    counts: Ints
    description: str
    is_bundled: bool = False
    texts: CountedTexts | None = None
    eliminated: Eliminated | None = None

    def suffice_for(self, needs: Needs) -> bool:
        return bool(self.texts) or not needs.counts_words

    def with_texts(self, records: Corpus, needs: Needs) -> "Frequencies":
        """Count the words in the records, if words are needed and this background has none."""
        if self.suffice_for(needs):
            return self
        return self._replace(texts=CountedTexts.of(records, "records"))

    def context(self, vocabulary: Vocabulary, offline: bool) -> Context:
        texts = self.texts and (self.texts.corpus, self.texts.keys)
        return Context.of(vocabulary, self.counts, texts, offline, self.eliminated)

    @property
    def checksum(self) -> str:
        return checksum_of("", self.counts)

    def identity(self, measure: str) -> str:
        """Return the key under which the index caches a measure's arrays for this background."""
        texts = self.texts and self.texts.description + self.texts.not_indexed.text_checksum()
        return checksum_of(measure + (texts or ""), self.counts)[:24]

    def announce(self, corpus: Corpus, needs: Needs) -> None:
        """Name the background of these publications, and warn if it is too old for them."""
        if self.texts:
            self.texts.announce(corpus)
        if "headings" in needs.fields:
            log.info(f"Vocabulary: {corpus.vocabulary.name}. Background: {self.description}.")
        if self.is_bundled and Uses.TERM_FREQUENCIES in needs.uses:
            used = corpus.term_counts()
            if (share := used[self.counts == 1].sum() / max(used.sum(), 1)) > _MANY_UNSEEN:
                log.warning(
                    f"{share:.0%} of the headings are unseen in the bundled background, which "
                    "dates from 1979, so they count as very rare. For today's papers, run 'meshrel "
                    f"download {HEADING_COUNTS}' and pass '--frequencies {HEADING_COUNTS}'."
                )


def chosen_frequencies(
    sources: Sources, vocabulary: Vocabulary, needs: Needs
) -> Frequencies | None:
    """Return the background that was asked for, or None if that is the records at hand."""
    default = "bundled" if vocabulary.is_mesh and "headings" in needs.fields else "records"
    which = default if sources.frequencies is None else sources.frequencies
    return (
        None
        if which == "records"
        else outside_frequencies(which, vocabulary, needs, sources.columns)
    )


def background_files(sources: Sources) -> list[InputFile]:
    """Open the files that `frequencies` names. A pipe is left for its one reading."""
    which = sources.frequencies
    is_a_file = which and which not in FREQUENCY_NAMES and path_and_sheet(which)[0].is_file()
    return open_files(which) if which and is_a_file else []


def own_frequencies(corpus: Corpus) -> Frequencies:
    """Count the terms of a corpus that includes every publication to be scored."""
    return Frequencies(corpus.term_counts(), f"records ({counted(len(corpus), 'publication')})")


def outside_frequencies(
    which: PathLike,
    vocabulary: Vocabulary,
    needs: Needs = NEEDS_HEADINGS,
    columns: Mapping[str, str | None] | None = None,
) -> Frequencies:
    """Read a named background or a file. Each count is raised by 1, so every term has an IC."""
    name, fields = os.fspath(which), TEXT_FIELDS if needs.counts_words else ()
    if which in ("bundled", HEADING_COUNTS) and not vocabulary.is_mesh:
        raise UsageError(f"the {name} frequencies are for MeSH. Use 'records' or a file.")
    if which == "bundled" and vocabulary.name == BUNDLED_EDITION:
        counts, description, eliminated = bundled_background()
        return Frequencies(counts, description, is_bundled=True, eliminated=eliminated)
    if which == "bundled":
        return _of_records(name, bundled_records(), vocabulary, NEEDS_HEADINGS, is_bundled=True)
    if which == HEADING_COUNTS:
        require_downloads([name])
        return _of_counts(name, Snapshot(name).frame("counts"), vocabulary)
    if which in DATASET_NAMES:
        return _of_records(name, named_dataset(name, fields).records, vocabulary, needs)
    if isinstance(which, str) and name.isalnum() and not Path(name).exists():
        raise UsageError(unknown("background", name, [*FREQUENCY_NAMES, "a file"]))
    files = open_files(which)
    if len(files) == 1 and term_counts.recognises(files[0]):
        return _of_counts(name, term_counts.read_term_counts(files[0]), vocabulary)
    conventions = Conventions(
        vocabulary.is_mesh, fields=fields, vocabulary=vocabulary, columns=chosen_columns(columns)
    )
    announce_tables([(Publications(None), file) for file in files], conventions)
    records = merge_copies(read_entries(file, conventions) for file in files).records
    return _of_records(name, records, vocabulary, needs)


def _of_records(
    name: str, records: Records, vocabulary: Vocabulary, needs: Needs, is_bundled: bool = False
) -> Frequencies:
    corpus, mismatches = match(records.existing(), vocabulary)
    unknowns = 0 if is_bundled else mismatches.unknown_count
    has_text = needs.counts_words and TEXT.met_by(corpus).any()
    if "headings" in needs.fields or not has_text:
        _check(name, corpus.term_counts(), unknowns, "heading", vocabulary)
    texts = CountedTexts.of(corpus, name) if has_text else None
    description = f"{name} ({counted(len(corpus), 'publication')}, each count plus 1)"
    return Frequencies(corpus.term_counts() + 1, description, is_bundled, texts)


def _of_counts(name: str, table: pl.DataFrame, vocabulary: Vocabulary) -> Frequencies:
    terms = vocabulary.find(table["descriptor"])
    scored = (terms != UNKNOWN) & (terms < vocabulary.size)
    counts = np.bincount(terms[scored], table["count"].to_numpy()[scored], vocabulary.size)
    _check(name, counts, int((terms == UNKNOWN).sum()), "descriptor", vocabulary)
    description = f"{name} (counts of {counted(int(scored.sum()), 'descriptor')}, each plus 1)"
    return Frequencies(counts.astype(np.int64) + 1, description)


def _check(name: str, counts: Ints, unknowns: int, kind: str, vocabulary: Vocabulary) -> None:
    if not counts.any():
        raise DataError(f"{name}: none of its headings is in {vocabulary.name}.")
    if unknowns:
        log.warning(
            f"{counted(unknowns, kind)} of the background {name} are not in {vocabulary.name}."
        )
