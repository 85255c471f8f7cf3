"""The vocabulary and the background alone, for a job that is about terms and not publications."""

from dataclasses import replace

from meshrel_cli.inputs.arguments import Sources, each
from meshrel_cli.inputs.collection import Collection
from meshrel_cli.inputs.loader import load
from meshrel_cli.inputs.requests import Publications
from meshrel_cli.messages import log
from meshrel_cli.model.needs import NEEDS_HEADINGS


def load_background(sources: Sources) -> Collection:
    """Return the vocabulary and the term counts that `score` would use with these sources."""
    records = each(sources.records)
    collection = load([Publications(records)], NEEDS_HEADINGS, replace(sources, records=None))
    if records and not collection.frequencies.description.startswith("records ("):
        log.warning(
            "The records are not used. To count headings in them, set frequencies to records."
        )
    return collection
