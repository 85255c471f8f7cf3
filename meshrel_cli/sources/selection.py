"""The publications that can be scored, and an account of those that cannot."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date

import numpy as np
import polars as pl

from meshrel_cli.errors import DataError
from meshrel_cli.messages import counted, listed, log
from meshrel_cli.model.arrays import Ints
from meshrel_cli.model.corpus import Corpus, Mismatches
from meshrel_cli.model.needs import HEADINGS, Needs, Uses
from meshrel_cli.model.records import OPENALEX
from meshrel_cli.model.vocabulary import Vocabulary
from meshrel_cli.sources.bundled import BUNDLED_EDITION

_COMMONEST_NAMED = 5
_MANY_UNKNOWN = 0.005


@dataclass(frozen=True, eq=False)
class Selection:
    corpus: Corpus
    not_found: list[str]
    lacking: dict[str, list[str]]  # the others that are left out, by what they lack
    without_record: list[str]  # kept, though the measure reads records and gets only their ids
    mismatches: Mismatches
    needs: Needs
    unscored: pl.DataFrame  # what is known of those that are left out
    new_ids: Mapping[str, str] = field(default_factory=dict)  # of DOIs and of merged copies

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

        not_found = no_record & bool([c for c in needs.conditions if c.fields])
        if HEADINGS in [
            c for c in needs.conditions if c.fields
        ]:  # a list of titles is still a list of ids to look up
            not_found |= pool.publications["to_look_up"].fill_null(True).to_numpy()[rows]
        kept, lacking = ~not_found, {}
        for condition in needs.conditions:
            fails = kept & ~condition.met_by(pool)[rows]
            lacking[condition.what] = wanted.filter(fails).to_list()
            kept &= ~fails
        return cls(
            corpus=pool[rows[kept]],
            not_found=wanted.filter(not_found).to_list(),
            lacking=lacking,
            without_record=wanted.filter(kept & no_record & bool(needs.fields)).to_list(),
            mismatches=mismatches
            if ("headings" in needs.fields)
            else Mismatches(0, Counter(), 0, 0),
            needs=needs,
            unscored=pool.publications[rows[~kept]],
        )

    def rows_of(self, ids: Sequence[str]) -> Ints:
        """The row of each id as it was given, or -1."""
        return self.corpus.rows_of(self.current_ids(ids))

    def current_ids(self, ids: Sequence[str]) -> list[str]:
        return [self.new_ids.get(id_, id_) for id_ in ids]

    def unscored_with_notes(self) -> pl.DataFrame:
        """Each has the reason as its `note`."""
        notes = {
            id_: why.removeprefix("with ") for why, ids in self.left_out.items() for id_ in ids
        }
        return self.unscored.with_columns(
            note=pl.col("id").replace_strict(notes, default=None, return_dtype=pl.String)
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
        from_openalex = self.corpus.publications.filter(stand_in=OPENALEX).height
        if from_openalex and Uses.MAJOR_FLAGS in self.needs.uses:
            log.warning(
                f"The headings of {counted(from_openalex, 'publication')} are OpenAlex's, which "
                "lacks about two thirds of the major flags that this measure uses. Pass --refresh "
                "to get PubMed's, or give PubMed's own export of them too."
            )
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
        return text
    if mismatches.unknown_ids < unknown.total() and vocabulary.name == BUNDLED_EDITION:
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
