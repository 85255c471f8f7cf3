"""The loops that fill the tables of bounds."""

from meshrel_cli.measures.headings.scorers.compiled_products import Flat
from meshrel_cli.model.arrays import Floats, Ints
from meshrel_cli.model.bags import code_of, feature_of
from meshrel_cli.simd import kernel
from meshrel_cli.terms.matrix import Peaks


@kernel
def fill_table(
    profiles: Floats, extra: Floats | None, weights: Floats, codes: Ints, table: Floats
) -> None:
    """A row for each of these codes: its weight times the profiles at its term, plus `extra`."""
    for row, code in enumerate(codes):
        for lane in range(len(profiles)):
            value = profiles[lane, feature_of(code)] * weights[code]
            table[row, lane] = value if extra is None else value + extra[lane, feature_of(code)]


@kernel
def highest_peaks(a: Flat, peaks: Peaks, zeros: Floats, highest: Floats) -> None:
    """For each term, the highest that any bag's weighted sum of sparse rows is there."""
    (offsets, features, weights), (starts, terms, values) = a, peaks
    for lane in range(len(offsets) - 1):
        for entry in range(offsets[lane], offsets[lane + 1]):
            for peak in range(starts[features[entry]], starts[features[entry] + 1]):
                zeros[terms[peak]] += weights[entry] * values[peak]
                highest[terms[peak]] = max(highest[terms[peak]], zeros[terms[peak]])
        for entry in range(offsets[lane], offsets[lane + 1]):
            for peak in range(starts[features[entry]], starts[features[entry] + 1]):
                zeros[terms[peak]] = 0


@kernel
def add_peaks(
    a: Flat, peaks: Peaks, code_weights: Floats, slots: Ints, first: int, table: Floats
) -> None:
    """Add those sums, times each code's weight, to the rows of the table from `first` on."""
    (offsets, features, weights), (starts, terms, values) = a, peaks
    for lane in range(len(offsets) - 1):
        for entry in range(offsets[lane], offsets[lane + 1]):
            for peak in range(starts[features[entry]], starts[features[entry] + 1]):
                for code in range(code_of(terms[peak], False), code_of(terms[peak], True) + 1):
                    if slots[code] >= first:
                        value = weights[entry] * values[peak] * code_weights[code]
                        table[slots[code], lane] += value
