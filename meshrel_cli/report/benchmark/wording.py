"""How a report names figures and variants, and puts a lead into words."""

import math
import re
from collections.abc import Sequence

from meshrel_cli.evaluation.intervals import Interval
from meshrel_cli.evaluation.outcome import WITHIN
from meshrel_cli.evaluation.results import Results
from meshrel_cli.measures.measure import Variant
from meshrel_cli.measures.parameter import spelled
from meshrel_cli.measures.registry import PLAIN_COSINE
from meshrel_cli.report.text_table import decimal

POOLED = "cliffs_delta"
_SYMBOLS = {POOLED: "δ", WITHIN: "δ within", "phi": "φ"}
_DELTA = (
    "δ, from -1 to 1, says how much more often two relevant publications score higher with each "
    "other than a relevant one does with one that is not."
)
_PHI = (
    "φ, also from -1 to 1, says how well the scores sort publications into relevant and not, "
    "given a few examples of each."
)


def symbol(figure: str) -> str:
    return _SYMBOLS.get(figure, figure)


def meanings(figures: Sequence[str]) -> list[str]:
    """Return a paragraph on what δ and φ measure, if they are among the figures."""
    if WITHIN not in figures:
        return []
    phi = [_PHI] if "phi" in figures else []
    within = "δ within is the mean of the topics' own δ."
    return [" ".join([_DELTA, within, *phi, "A useless measure has 0."])]


def best_means(results: Results) -> str:
    if not results.scope.topics:
        return "A family's best is its variant with the highest agreement."
    return "A family's best is its variant with the highest δ + φ, which may lead in neither."


def name_of(variant: Variant) -> str:
    return "plain cosine" if variant == PLAIN_COSINE else variant.name


def name_parts(text: str) -> list[str]:
    """Divide text where a line may break in a variant's name: before each setting or summand."""
    return re.split(r"(?<=\S[(,])(?=\w+=)|(?<=[\w)]\+)(?=[\d.]+\*)", text)


def which_baseline(results: Results) -> str:
    variant = results.baseline.variant
    if variant == PLAIN_COSINE:
        return f"The baseline is plain cosine, {variant.name}."
    if results.grid.baseline:
        return f"The baseline is {variant.name}, as the grid says."
    return (
        f"The baseline is the grid's first variant, {variant.name}, as plain cosine cannot score "
        "every publication. The key 'baseline' chooses another."
    )


def unbeaten(baseline: Variant, value: str) -> str:
    """Return the end of a sentence on a baseline that is itself the leader."""
    if baseline == PLAIN_COSINE:
        return f"no measure beats plain cosine, which has {value}."
    return f"{baseline.name} leads with {value}, so no measure beats the baseline."


def lead_over(baseline: Variant, lead: Interval) -> str:
    """Return the end of a sentence on a leader, and one on whether its lead may be chance."""
    size = decimal(lead.estimate, sign="+").removeprefix("+")
    text = f"which is {size} above {name_of(baseline)}."
    if math.isnan(lead.low):
        return f"{text} There are too few topics for an interval, so that may be chance."
    zero = "excludes" if lead.excludes_zero else "includes"
    return f"{text} The 95% interval, {_ends(lead)}, {zero} 0, so that {_chance(lead)}."


def lead_over_next(runner_up: Variant, value: float, lead: Interval) -> str:
    """Return a sentence on how far a leader is ahead of the next best."""
    if not round(lead.estimate, 12):
        return f"{name_of(runner_up)} is level with it."
    interval = "" if math.isnan(lead.low) else f" ({_ends(lead)})"
    return (
        f"Next is {name_of(runner_up)} with {decimal(value)}, and that gap{interval} "
        f"{_chance(lead)}."
    )


def _chance(lead: Interval) -> str:
    return "is unlikely to be chance" if lead.excludes_zero else "may be chance"


def _ends(interval: Interval) -> str:
    return " to ".join(decimal(end, sign="+") for end in interval[1:])


def short_names(variants: Sequence[Variant]) -> list[str]:
    """Return names for print: the measure, and on a second line any settings but its defaults."""
    names = [_short_name(variant) for variant in variants]
    without_folders = [re.sub(r"(?<==)[^=]*/", "", name) for name in names]
    candidates = without_folders, names, [variant.name for variant in variants]
    return next(each for each in candidates if len(set(each)) == len(each))


def defaults_of(variants: Sequence[Variant]) -> list[str]:
    """Return a note on the settings that `short_names` leaves out, if it leaves out any."""
    measures = (part.measure for v in variants if v != PLAIN_COSINE for part in v.parts)
    tunable = (m for m in measures if m.parameters and not m.parameters[0].required)
    defaults = "; ".join(dict.fromkeys(measure.variant({}).name for measure in tunable))
    return [f"Settings that are not shown are the defaults: {defaults}."] if defaults else []


def _short_name(variant: Variant) -> str:
    if variant == PLAIN_COSINE:
        return "Plain cosine"
    name = variant.name
    for part in sorted(variant.parts, key=lambda part: -len(part.name)):
        name = name.replace(part.name, part.measure.name)
    changed = ", ".join(
        f"{parameter.name}={spelled(value)}"
        for part in variant.parts
        for parameter, value in part.values
        if value != parameter.default
    )
    return f"{name}\n({changed})" if changed else name
