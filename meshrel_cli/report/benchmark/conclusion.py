"""The answer of a benchmark, in a sentence for each of its main figures."""

import math

from meshrel_cli.evaluation.outcome import AGREEMENT, WITHIN, Outcome
from meshrel_cli.evaluation.results import Results
from meshrel_cli.messages import counted
from meshrel_cli.report.text_table import decimal

_POOLED = "cliffs_delta"
_SYMBOLS = {_POOLED: "δ", WITHIN: "δ within", "phi": "φ"}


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
    main = [figure for figure in defined if not figure.startswith("wss")]
    return sorted(main, key=lambda figure: figure not in (_POOLED, WITHIN))


def conclusion(results: Results) -> list[str]:
    figures = main_figures(results)
    sentences = _disagreement(results) if WITHIN in figures else []
    sentences += [_verdict(results, figure) for figure in figures]
    if results.baseline and len(results.grid.variants) > 1:
        sentences.append(
            f"The leaders were picked from {len(results.grid.variants):,} variants on these same "
            "publications, so their leads are optimistic."
        )
    return sentences


def _disagreement(results: Results) -> list[str]:
    """Return sentences on where pooled and within-topic δ disagree and why, if they do."""
    found = []
    leaders = [o for o in results.headline if _is_leader(o, results.headline, _POOLED)]
    if not any(_is_leader(outcome, results.headline, WITHIN) for outcome in leaders):
        pooled, within = leaders[0], max(results.headline, key=lambda o: _exact(o, WITHIN))
        found.append(
            "Pooled δ and δ within topics disagree on the leader. "
            f"Pooled, it is {_both(pooled)}. Within topics, it is {_both(within)}."
        )
    outcomes = dict.fromkeys([*results.headline, *results.of_grid])
    if flipped := [o for o in outcomes if _exact(o, _POOLED) * _exact(o, WITHIN) < 0]:
        more = f", and for {counted(len(flipped) - 1, 'more variant')}" if flipped[1:] else ""
        found.append(
            f"Pooled δ and δ within topics disagree on the sign for {_both(flipped[0])}{more}."
        )
    largest = max(results.topics, key=lambda topic: topic.same_pairs)
    share = largest.same_pairs / results.counts["same-topic pairs"]
    why = (
        "Pooling also compares the pairs of one topic with those of another, so it reflects how "
        "topics differ in their general level of scores. It also favours large topics: topic "
        f"{largest.name} has {share:.0%} of the same-topic pairs. To choose a measure for use "
        "within a topic, go by δ within."
    )
    return [*found, why] if found else []


def _is_leader(outcome: Outcome, rivals: list[Outcome], figure: str) -> bool:
    """Return whether no rival is ahead in the three decimals that are shown."""
    return all(round(outcome.figures[figure], 3) >= round(o.figures[figure], 3) for o in rivals)


def _exact(outcome: Outcome, figure: str) -> float:
    """Return a figure without the last digits, which would break ties at random."""
    return round(outcome.figures[figure], 12)


def _both(outcome: Outcome) -> str:
    pooled, within = (decimal(outcome.figures[figure]) for figure in (_POOLED, WITHIN))
    return f"{outcome.variant.name} ({pooled} pooled, {within} within)"


def _verdict(results: Results, figure: str) -> str:
    """Return the sentence that names the leading measure by one figure."""
    rivals = [o for o in results.headline if not math.isnan(o.figures[figure])]
    label = f"By {symbol(figure)}"
    if figure == AGREEMENT and results.grid.reference:
        reference = results.grid.reference.measure
        label += f" with {reference.name}"
        rivals = [o for o in rivals if o.variant != reference] or rivals  # it agrees with itself
    # A tie goes to the first row, which is plain cosine.
    leader = max(rivals, key=lambda outcome: _exact(outcome, figure))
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
