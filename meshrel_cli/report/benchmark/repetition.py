"""How a repeated run differs from the recorded one, in its inputs, versions and figures."""

from collections import Counter
from collections.abc import Iterator, Mapping
from pathlib import PureWindowsPath
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from meshrel_cli.evaluation.recorded import Recorded
from meshrel_cli.evaluation.results import Results
from meshrel_cli.measures.registry import is_reproducible
from meshrel_cli.messages import counted, listed, log
from meshrel_cli.report.benchmark import frames
from meshrel_cli.report.benchmark.provenance import record
from meshrel_cli.report.output import without_noise
from meshrel_cli.report.text_table import TextTable

_NOISE = 1e-9  # as figures are stored to 12 digits
_CHECKSUMS = {
    "vocabulary": ("vocabulary", "content_sha256"),
    "counts of headings in the background": ("frequencies", "content_sha256"),
    "words of the background": ("frequencies", "words_sha256"),
    "publications and their headings": ("corpus_content_sha256",),
    "citation links": ("links_sha256",),
}


class Change(NamedTuple):
    figure: str
    size: float  # now less then. It is infinite if only one of them is defined.
    measure: str


class Repetition:
    """One dataset's run beside its record."""

    def __init__(self, recorded: Recorded, results: Results) -> None:
        self._results, facts = results, record(results)
        self._of = f" on {results.grid.label}" if results.grid.label else ""
        then, now = _inputs(recorded.facts), _inputs(facts)
        self._inputs, self._unrecorded = _differing(then, now), [*now.keys() - then.keys()]
        self._versions = _differing(_versions(recorded.facts), _versions(facts))
        before = recorded.figures
        self._changes = [] if before is None else [*_largest_changes(before, results)]
        names = {variant.name for variant in results.outcomes}
        self._compared = 0 if before is None else len(names.intersection(before["measure"]))

    def warn(self) -> None:
        """Warn unless the figures are known to be the recorded ones, as even --quiet must."""
        if not self._changes:
            log.warning(self._on_figures)
        elif changed := [change.figure for change in self._changes if change.size]:
            log.warning(f"These figures{self._of} are not the recorded ones: {listed(changed)}.")
        if self._inputs:
            names = listed([name for name, *_ in self._inputs], between="; ")
            log.warning(f"These inputs{self._of} are not the recorded ones: {names}.")

    @property
    def tables(self) -> list[TextTable]:
        variants = self._results.grid.all_variants
        unsure = [variant.name for variant in variants if not is_reproducible(variant)]
        notes = [
            f"{counted(len(rows), kind)} changed." if rows else f"The {kind}s are as recorded."
            for kind, rows in (("input", self._inputs), ("version", self._versions))
        ]
        if "meshrel" in (row[0] for row in self._versions) and self._inputs:
            notes.append("Bundled data, and what is read from a file, may differ between releases.")
        if self._unrecorded:
            notes.append(f"The record has nothing on: {listed(sorted(self._unrecorded), 9, '; ')}.")
        if unsure:
            notes.append(f"A function or model has no checksum, and may differ: {listed(unsure)}.")
        inputs = TextTable(
            f"Inputs and versions beside the recorded run{self._of}",
            ["What differs", "Recorded", "Now"],
            [*self._inputs, *self._versions],
            notes,
            text_columns=(0, 1, 2),
        )
        figures = TextTable(
            f"The largest change in each figure{self._of}",
            ["Figure", "Change", "For"],
            [[name, _size(size), measure if size else ""] for name, size, measure in self._changes],
            [self._on_figures],
            text_columns=(0, 2),
        )
        return [inputs, figures]

    @property
    def _on_figures(self) -> str:
        if not self._changes:
            return (
                "The figures cannot be compared: this run.json has none, and its results.tsv is "
                "not beside it."
            )
        variants = counted(self._compared, "variant")
        if any(change.size for change in self._changes):
            return f"Each is this run's value less the recorded one, over {variants}."
        return f"All figures of {variants} are as recorded, to within {_NOISE:g}."


def _size(size: float) -> str:
    if np.isinf(size):
        return "now defined" if size > 0 else "now undefined"
    return f"{size:+,.0f}" if size and size == round(size) else f"{size:+.3g}" if size else "0"


def _largest_changes(before: pl.DataFrame, results: Results) -> Iterator[Change]:
    now = without_noise(frames.outcomes(results.outcomes.values()))
    both = before.join(now, on="measure", suffix=" now", maintain_order="left")
    for figure in before.columns[1:] if both.height else ():
        if figure in now.columns:
            old, new = both[figure].to_numpy(), both[f"{figure} now"].to_numpy().astype(float)
            lost = np.where(np.isnan(new), -np.inf, np.inf)
            sizes = np.where(np.isnan(old) != np.isnan(new), lost, np.nan_to_num(new - old))
            row = int(np.abs(sizes).argmax())
            size = float(sizes[row]) if abs(sizes[row]) > _NOISE else 0
            yield Change(figure, size, both.item(row, "measure"))


def _differing(then: Mapping[str, str], now: Mapping[str, str]) -> list[list[str]]:
    return [[key, was, now.get(key, "none")] for key, was in then.items() if was != now.get(key)]


def _versions(facts: Mapping[str, Any]) -> dict[str, str]:
    packages = {
        f"package of {name}": own for name, own in _under(facts, "measure_packages").items()
    }
    return {name: str(own) for name, own in (_under(facts, "versions") | packages).items()}


def _inputs(facts: Mapping[str, Any]) -> dict[str, str]:
    """Return a short identity of each input. A file may have moved, so only its name counts."""
    dataset, seen = _under(facts, "dataset"), Counter[str]()
    checksums = {}
    for path, checksum in (
        _under(dataset, "sha256") | _under(facts, "measure_files_sha256")
    ).items():
        seen[name := PureWindowsPath(path).name] += 1  # which splits at either slash
        checksums[name if seen[name] == 1 else f"{name} ({seen[name]})"] = checksum
    for label, (*above, key) in _CHECKSUMS.items():
        checksums[label] = (_under(facts, above[0]) if above else facts).get(key)
    return {
        **{name: f"SHA-256 {str(own)[:12]}" for name, own in checksums.items() if own},
        **({"date of the download": str(dataset["downloaded"])} if "downloaded" in dataset else {}),
        **{f"number of {name}": str(count) for name, count in _under(facts, "counts").items()},
    }


def _under(facts: Mapping[str, Any], key: str) -> dict[str, Any]:
    """Return the mapping under a key, which an earlier release may not have written."""
    found = facts.get(key)
    return found if isinstance(found, dict) else {}
