"""The publications that can be scored, and an account of those that cannot."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from meshrel_cli.errors import DataError
from meshrel_cli.messages import counted, listed, log
from meshrel_cli.model.corpus import Corpus, Mismatches

_COMMONEST_NAMED = 5
_MANY_UNKNOWN = 0.005


@dataclass(frozen=True, eq=False)
class Selection:
    corpus: Corpus
    not_found: list[str]
    without_headings: list[str]
    mismatches: Mismatches

    @classmethod
    def of(cls, ids: Sequence[str], pool: Corpus, mismatches: Mismatches) -> "Selection":
        """The publications with these ids, each once and in this order."""
        ids = list(dict.fromkeys(ids))
        rows = pool.rows_of(ids)
        sizes = np.append(pool.headings.sizes, -1)[rows]
        return cls(
            corpus=pool[rows[sizes > 0]],
            not_found=[ids[index] for index in np.flatnonzero(sizes < 0)],
            without_headings=[ids[index] for index in np.flatnonzero(sizes == 0)],
            mismatches=mismatches,
        )

    @property
    def problems(self) -> list[str]:
        left_out = {"not found": self.not_found, "with no usable heading": self.without_headings}
        return [
            *filter(None, [unknown_headings(self.mismatches, self.corpus)]),
            *(
                f"{counted(len(ids), 'publication')} {reason}: {', '.join(ids)}"
                for reason, ids in left_out.items()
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


def unknown_headings(mismatches: Mismatches, corpus: Corpus) -> str | None:
    unknown, vocabulary = mismatches.unknown, corpus.vocabulary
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
