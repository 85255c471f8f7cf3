"""Headings joined by commas, which are in their names too. The vocabulary tells which is which."""

from collections.abc import Sequence

import polars as pl

from meshrel_cli.formats.headings import parse_heading, parse_plain_heading
from meshrel_cli.model.vocabulary import UNKNOWN, Vocabulary

_MOST_PARTS_IN_A_NAME = 6


def divided(cells: Sequence[str], vocabulary: Vocabulary) -> list[str]:
    """Return the cells with semicolons between headings, or unchanged if commas divide none."""
    if any(sign in cell for cell in cells for sign in ";|\n") or not any("," in c for c in cells):
        return list(cells)
    parse = parse_heading if vocabulary.is_mesh else parse_plain_heading
    split = [cell.split(",") for cell in cells]
    runs = list({",".join(p[i:j]) for p in split for i in range(len(p)) for j in _ends(p, i)})
    names = pl.Series([parse(run).descriptor for run in runs], dtype=pl.String)
    terms = vocabulary.find(names)
    is_preferred = (
        vocabulary.terms["name"].gather(terms).str.to_lowercase() == names.str.to_lowercase()
    )
    known = {r: p for r, term, p in zip(runs, terms, is_preferred, strict=True) if term != UNKNOWN}

    lists = [
        [cell] if cell in known else _longest_runs(p, known)
        for cell, p in zip(cells, split, strict=True)
    ]
    # A newer heading such as "Neoplasms, Invented" is no reason to divide anything.
    if not any(sum(run in known for run in found) > 1 for found in lists):
        return list(cells)
    return [";".join(found) for found in lists]


def _ends(parts: list[str], start: int) -> range:
    return range(min(len(parts), start + _MOST_PARTS_IN_A_NAME), start, -1)


def _longest_runs(parts: list[str], known: dict[str, bool]) -> list[str]:
    """Rejoin a cell's comma-separated parts into the longest names of terms.

    `known` has every run of parts that names a term, and says whether it is the preferred name.
    """

    def is_heading(run: list[str]) -> bool:
        # In a list, "Neoplasms, Lung" is two headings, and not the entry term of a third.
        text = ",".join(run)
        return text in known and (known[text] or not all(map(known.get, run)))

    found, start = [], 0
    while start < len(parts):
        end = next((end for end in _ends(parts, start) if is_heading(parts[start:end])), start + 1)
        found.append(",".join(parts[start:end]))
        start = end
    return found
