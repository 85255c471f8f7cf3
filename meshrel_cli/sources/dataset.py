"""Judged publications to run a benchmark on."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from meshrel_cli.model.judgements import Judgements
from meshrel_cli.model.records import Records


@dataclass(frozen=True, eq=False)
class Dataset:
    name: str
    judgements: Judgements
    records: Records  # may hold more than the judged publications, as the background
    caveat: str | None = None  # to be shown wherever its results are
    topic_titles: Mapping[str, str] = field(default_factory=dict)
    provenance: Mapping[str, object] = field(default_factory=dict)
