"""The background for information content: how many publications have each term."""

import os
from pathlib import Path
from typing import NamedTuple

from meshrel_cli.errors import DataError, UsageError, unknown
from meshrel_cli.formats.ids import Conventions
from meshrel_cli.formats.input_file import PathLike
from meshrel_cli.formats.publications import read_records
from meshrel_cli.formats.spreadsheets import open_file
from meshrel_cli.messages import counted, log
from meshrel_cli.model.arrays import Ints, checksum_of
from meshrel_cli.model.corpus import Corpus, match
from meshrel_cli.model.needs import Needs
from meshrel_cli.model.vocabulary import Vocabulary
from meshrel_cli.sources.bundled import bundled_records
from meshrel_cli.sources.datasets import DATASET_NAMES, named_dataset

FREQUENCY_NAMES = "bundled", "records", *DATASET_NAMES


class Frequencies(NamedTuple):
    counts: Ints
    description: str

    @property
    def checksum(self) -> str:
        return checksum_of("", self.counts)

    def announce(self, vocabulary: Vocabulary, needs: Needs) -> None:
        if needs.reads_records:
            log.info(f"Vocabulary: {vocabulary.name}. Background: {self.description}.")


def own_frequencies(corpus: Corpus) -> Frequencies:
    """These include every scored publication, so each of their terms has an IC."""
    return Frequencies(corpus.term_counts(), f"records ({counted(len(corpus), 'publication')})")


def outside_frequencies(which: PathLike, vocabulary: Vocabulary) -> Frequencies:
    """Each count is raised by 1, so that every term has an IC."""
    name = os.fspath(which)
    if which == "bundled":
        if not vocabulary.is_mesh:
            raise UsageError("the bundled frequencies are for MeSH. Use 'records' or a file.")
        records = bundled_records()
    elif which in DATASET_NAMES:
        records = named_dataset(name).records
    elif isinstance(which, str) and name.isalnum() and not Path(name).exists():
        raise UsageError(unknown("background", name, [*FREQUENCY_NAMES, "a file of records"]))
    else:
        records = read_records(open_file(which), Conventions(vocabulary.is_mesh))
    corpus, mismatches = match(records.existing(), vocabulary)
    if not len(corpus.headings.codes):
        raise DataError(f"{name}: none of its headings is in {vocabulary.name}.")
    if mismatches.unknown and which != "bundled":
        unknowns = counted(mismatches.unknown.total(), "heading")
        log.warning(f"{unknowns} of the background {name} are not in {vocabulary.name}.")
    description = f"{name} ({counted(len(corpus), 'publication')}, each count plus 1)"
    return Frequencies(corpus.term_counts() + 1, description)
