"""The publications that can be scored, and an account of those that cannot."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from meshrel_cli.errors import DataError
from meshrel_cli.messages import counted, listed, log
from meshrel_cli.model.corpus import Corpus, Mismatches
from meshrel_cli.model.needs import HEADINGS, Needs
from meshrel_cli.model.vocabulary import Vocabulary

_COMMONEST_NAMED = 5
_MANY_UNKNOWN = 0.005


@dataclass(frozen=True, eq=False)
class Selection:
    corpus: Corpus
    not_found: list[str]
    lacking: dict[str, list[str]]  # the others that are left out, by what they lack
    without_record: list[str]  # kept, though the measure reads records and gets only their ids
    mismatches: Mismatches

    @classmethod
    def of(
        cls, ids: Sequence[str], pool: Corpus, mismatches: Mismatches, needs: Needs
    ) -> "Selection":
        """The publications with these ids, each once and in this order, that meet the needs."""
        wanted = pl.Series(ids, dtype=pl.String).unique(maintain_order=True)
        rows = pool.rows_of(wanted)
        no_record = rows < 0
        rows[no_record] = len(pool) + np.arange(no_record.sum())
        pool = pool.with_blanks(wanted.filter(no_record))

        not_found = no_record & bool(needs.of_records)
        kept, lacking = ~not_found, {}
        for condition in needs.conditions:
            fails = kept & ~condition.met_by(pool)[rows]
            lacking[condition.what] = wanted.filter(fails).to_list()
            kept &= ~fails
        return cls(
            corpus=pool[rows[kept]],
            not_found=wanted.filter(not_found).to_list(),
            lacking=lacking,
            without_record=wanted.filter(kept & no_record & needs.reads_records).to_list(),
            mismatches=mismatches if needs.reads_records else Mismatches(0, Counter(), 0, 0),
        )

    @property
    def without_headings(self) -> list[str]:
        return self.lacking.get(HEADINGS.what, [])

    @property
    def left_out(self) -> dict[str, list[str]]:
        """The ids that have no score, under the reason."""
        reasons = {f"with no {what}": ids for what, ids in self.lacking.items()}
        return {why: ids for why, ids in {"not found": self.not_found, **reasons}.items() if ids}

    @property
    def problems(self) -> list[str]:
        bare = {"with no record, so scored from the id alone": self.without_record}
        return [
            *filter(None, [unknown_headings(self.mismatches, self.corpus.vocabulary)]),
            *(
                f"{counted(len(ids), 'publication')} {reason}: {', '.join(ids)}"
                for reason, ids in (bare | self.left_out).items()
                if ids
            ),
        ]

    def reported(self, strict: bool) -> "Selection":
        """Warn of everything that was left out, and stop for it if `strict`."""
        if renamed := self.mismatches.matched_by_name:
            log.info(f"{counted(renamed, 'heading')} had an unknown id and matched by name.")
        for problem in self.problems:
            log.warning(problem)
        if strict and self.problems:
            raise DataError(
                "strict mode allows no missing publication and no unknown heading. "
                f"{self.problems[-1][:200]}"
            )
        return self


def unknown_headings(mismatches: Mismatches, vocabulary: Vocabulary) -> str | None:
    unknown = mismatches.unknown
    if not unknown:
        return None
    ranked = sorted(unknown, key=lambda name: (-unknown[name], name))
    commonest = listed([f"'{name}' ({unknown[name]:,})" for name in ranked], _COMMONEST_NAMED)
    text = (
        f"{vocabulary.name} lacks {unknown.total():,} of {counted(mismatches.total, 'heading')}, "
        f"which are not scored: {commonest}."
    )
    last_parts = [
        name.rpartition(",")[2].strip() for name in ranked[:_COMMONEST_NAMED] if "," in name
    ]
    if (vocabulary.find(pl.Series(last_parts, dtype=pl.String)) >= 0).any():
        text += " If a cell lists several headings, divide them with semicolons, not commas."
    if not vocabulary.is_mesh:
        text += " A name that several terms share counts as lacking; use the id."
    elif unknown.total() > _MANY_UNKNOWN * mismatches.total:
        edition = f"mesh{date.today().year}"
        text += (
            " If they are newer than this edition, run 'meshrel download "
            f"{edition}' and pass '--vocabulary {edition}'."
        )
    return text
