"""The answer of a benchmark on one dataset, in a paragraph for each of its main figures."""

from meshrel_cli.evaluation.intervals import estimate
from meshrel_cli.evaluation.outcome import AGREEMENT, WITHIN, Outcome
from meshrel_cli.evaluation.results import Results
from meshrel_cli.messages import counted
from meshrel_cli.report.benchmark import wording
from meshrel_cli.report.benchmark.wording import POOLED, symbol
from meshrel_cli.report.text_table import decimal


def conclusion(results: Results) -> list[str]:
    figures = results.main_figures
    sentences = _disagreement(results) if WITHIN in figures else []
    sentences += [_verdict(results, figure) for figure in figures]
    leaders = {results.ranked(figure)[0] for figure in figures} - {results.baseline}
    if len(results.grid.variants) > 1 and not leaders.isdisjoint(results.of_grid):
        sentences.append(
            f"The leaders were picked from {len(results.grid.variants):,} variants on these same "
            "publications, so their leads are optimistic."
        )
    return [*sentences, wording.which_baseline(results), *wording.meanings(figures)]


def _disagreement(results: Results) -> list[str]:
    """Return sentences on where pooled and within-topic δ disagree and why, if they do."""
    found = []
    if not _leading_families(results, POOLED) & _leading_families(results, WITHIN):
        pooled, within = (results.ranked(figure)[0] for figure in (POOLED, WITHIN))
        found.append(
            "Pooled δ and δ within topics disagree on the leader. "
            f"Pooled, it is {_both(pooled)}. Within topics, it is {_both(within)}."
        )
    outcomes = dict.fromkeys([*results.estimates, *results.of_grid])
    if flipped := [o for o in outcomes if o.exact(POOLED) * o.exact(WITHIN) < 0]:
        more = f", and for {counted(len(flipped) - 1, 'more variant')}" if flipped[1:] else ""
        found.append(
            f"Pooled δ and δ within topics disagree on the sign for {_both(flipped[0])}{more}."
        )
    largest = max(results.scope.topics, key=lambda topic: topic.same_pairs)
    share = largest.same_pairs / results.counts["same-topic pairs"]
    why = (
        "Pooling also compares the pairs of one topic with those of another, so it reflects how "
        "topics differ in their general level of scores. It also favours large topics: topic "
        f"{largest.name} has {share:.0%} of the same-topic pairs. To choose a measure for use "
        "within a topic, go by δ within."
    )
    return [*found, why] if found else []


def _leading_families(results: Results, figure: str) -> set[str]:
    """Return the families that none is ahead of in the three decimals that are shown."""
    ranked = results.ranked(figure)
    highest = round(ranked[0].figures[figure], 3)
    return {o.variant.family for o in ranked if round(o.figures[figure], 3) == highest}


def _both(outcome: Outcome) -> str:
    pooled, within = (decimal(outcome.figures[figure]) for figure in (POOLED, WITHIN))
    return f"{outcome.variant.name} ({pooled} pooled, {within} within)"


def _verdict(results: Results, figure: str) -> str:
    """Name the best of all variants by one figure, and say how sure its lead is."""
    label, baseline = f"By {symbol(figure)}", results.baseline
    if figure == AGREEMENT and results.grid.reference:
        label += f" with {results.grid.reference.measure.name}"
    leader, *others = results.ranked(figure)
    value = decimal(leader.figures[figure])
    if leader is baseline:
        text = f"{label}, {wording.unbeaten(leader.variant, value)}"
        text += " Nothing else was tested." if len(results.outcomes) == 1 else ""
    elif baseline not in others:
        why = "is the reference itself" if figure == AGREEMENT else "has no such figure"
        text = f"{label}, {leader.variant.name} leads with {value}. The baseline {why}."
    else:
        lead = wording.lead_over(baseline.variant, results.estimates[leader][figure].lead)
        text = f"{label}, {leader.variant.name} leads with {value}, {lead}"
    # Its own family has only the same measure with other numbers, so another is the real rival.
    rivals = [o for o in others if o.variant.family != leader.variant.family] or others
    if not rivals or rivals[0] is baseline:
        return text
    gap = estimate(leader, rivals[0], figure).lead
    return f"{text} {wording.lead_over_next(rivals[0].variant, rivals[0].figures[figure], gap)}"
