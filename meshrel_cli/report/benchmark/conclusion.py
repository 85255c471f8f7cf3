"""The answer of a benchmark, in a sentence for each of its main figures."""

import math

from meshrel_cli.evaluation.outcome import AGREEMENT, Outcome
from meshrel_cli.evaluation.results import Results
from meshrel_cli.report.text_table import decimal

_SYMBOLS = {"cliffs_delta": "δ", "phi": "φ"}


def symbol(figure: str) -> str:
    return _SYMBOLS.get(figure, figure)


def main_figures(results: Results) -> list[str]:
    """Return the names of the figures that the conclusion and the forest plot speak of.

    Work saved (wss95) is not among them: it rests on the last few relevant publications, and is
    noisy.
    """
    defined = (
        f for f in results.tested if any(not math.isnan(o.figures[f]) for o in results.headline)
    )
    return [figure for figure in defined if not figure.startswith("wss")]


def conclusion(results: Results) -> list[str]:
    sentences = [_verdict(results, figure) for figure in main_figures(results)]
    if results.baseline and len(results.grid.variants) > 1:
        sentences.append(
            f"The leaders were picked from {len(results.grid.variants):,} variants on these same "
            "publications, so their leads are optimistic."
        )
    return sentences


def _verdict(results: Results, figure: str) -> str:
    """Return the sentence that names the leading measure by one figure."""
    rivals = [o for o in results.headline if not math.isnan(o.figures[figure])]
    label = f"By {symbol(figure)}"
    if figure == AGREEMENT and results.grid.reference:
        reference = results.grid.reference.measure
        label += f" with {reference.name}"
        rivals = [o for o in rivals if o.variant != reference] or rivals  # it agrees with itself
    # A tie goes to the first row, which is plain cosine.
    leader = max(rivals, key=lambda outcome: round(outcome.figures[figure], 12))
    value = decimal(leader.figures[figure])
    if leader is results.baseline:
        return f"{label}, no measure beats plain cosine, which has {value}."
    return f"{label}, {leader.variant.name} leads with {value}{_lead(results, leader, figure)}."


def _lead(results: Results, leader: Outcome, figure: str) -> str:
    """Return the rest of that sentence: the lead over plain cosine, and its interval."""
    lead, low, high = results.estimates[leader][figure].lead
    if math.isnan(lead):
        return ""
    text = f", which is {decimal(lead)} above plain cosine"
    if math.isnan(low):
        return f"{text}. There are too few topics for an interval"
    verdict = "excludes 0" if low > 0 else "includes 0, so that may be chance"
    ends = " to ".join(decimal(end, sign="+") for end in (low, high))
    return f"{text}. The 95% interval, {ends}, {verdict}"
