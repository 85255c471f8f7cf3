"""The account of a review for its report: the rounds, PRISMA's counts, a curve and a paragraph."""

from importlib.metadata import version
from typing import TYPE_CHECKING

import polars as pl

from meshrel_cli.analysis.stopping import Stopping, tested_rounds
from meshrel_cli.inputs.rounds import History, Round
from meshrel_cli.messages import counted
from meshrel_cli.report.result import Writer, tsv_writer

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LINE, _UNTESTED = "#2a6fb0", "0.55"


def review_files(history: History, stopping: Stopping | None, ranker: str) -> dict[str, Writer]:
    """Return the writers of all files. `ranker` names the method and the measure in words."""
    from meshrel_cli.report.drawing import figure_files

    paragraph = _methods(history, stopping, ranker)
    return {
        "rounds.tsv": tsv_writer(rounds_table(history)),
        "prisma.tsv": tsv_writer(pl.DataFrame([prisma_counts(history)])),
        "methods.txt": lambda file: file.write(f"{paragraph}\n".encode()),
        **figure_files("recall", lambda: _curve(history, stopping)),
    }


def rounds_table(history: History) -> pl.DataFrame:
    screened = pl.sum_horizontal("included", "excluded", "undecided")
    return pl.DataFrame(history.rounds, Round._fields, orient="row").select(
        pl.col("number").alias("round"),
        screened.alias("screened"),
        *Round._fields[1:],
        total_screened=screened.cum_sum(),
        total_relevant=(pl.col("included") + pl.col("undecided")).cum_sum(),
        counts_for_stopping=pl.col("number") >= history.first_tested,
    )


def prisma_counts(history: History) -> dict[str, int]:
    sums = {name: sum(getattr(r, name) for r in history.rounds) for name in Round._fields[1:]}
    return {
        "records": history.candidates + history.duplicates + history.copies_merged,
        "copies_merged": history.copies_merged,
        "marked_duplicates": history.duplicates,
        "screened": history.screened,
        **sums,
        "not_screened": len(history.unscreened),
        "from_other_sources": len(history.outside),
    }


def _methods(history: History, stopping: Stopping | None, ranker: str) -> str:
    counts, (first, *rounds) = prisma_counts(history), history.rounds
    copies = history.copies_merged + history.duplicates
    sentences = [
        f"Of {counted(counts['records'], 'record')}"
        + (f", {copies:,} set aside as duplicates" if copies else "")
        + ", we screened {screened:,}: we included {included:,}, excluded {excluded:,} and left "
        "{undecided:,} undecided. We did not screen {not_screened:,}.".format(**counts),
        *(
            [f"The ranking also used {counted(len(history.outside), 'paper')} from elsewhere."]
            if history.outside
            else []
        ),
        f"The records were last ranked with meshrel {version('meshrel')}, by {ranker}.",
        f"We read {history.screened - first.screened:,} of them in "
        f"{counted(len(rounds), 'round')}, each from the top of a ranking that was made from the "
        f"decisions so far, and {first.screened:,} before or outside that order."
        if rounds
        else "No decision was recorded as made in the order of a ranking.",
    ]
    if stopping is None:
        return " ".join([*sentences, "No test for stopping was applied."])
    target = f"at least {stopping.recall * 100:.10g}% of the relevant records among these"
    if stopping.p_value is None:
        why = f"{stopping.reason}".partition(". ")[0].removesuffix(".")
        return " ".join([*sentences, f"Whether we found {target} could not be tested, as {why}."])
    numbers = [each.number for each in tested_rounds(history)]
    windows = f" from round {numbers[0]} on" if numbers and history.first_tested > 1 else ""
    sentences.append(
        f"We tested whether we had found {target} with the hypergeometric test of Callaghan and "
        f"Müller-Hansen (2020), on windows of whole rounds{windows}, counting undecided records as "
        f"relevant. It {'supported' if stopping.may_stop else 'did not support'} stopping with 95% "
        f"confidence ({stopping.p_text}). The test takes the decisions as right, and the order of "
        "reading as no worse than random."
    )
    return " ".join(sentences)


def _curve(history: History, stopping: Stopping | None) -> "Figure":
    """Plot the relevant papers found against those screened, with a point after each round."""
    from matplotlib.figure import Figure
    from matplotlib.ticker import MaxNLocator

    from meshrel_cli.report.drawing import with_footer

    table = rounds_table(history)
    screened, found = ([0, *table[name]] for name in ("total_screened", "total_relevant"))
    figure = Figure((7, 4.6), layout="constrained")
    axes = figure.subplots()
    axes.plot(screened[:2], found[:2], "--", color=_UNTESTED, label="Round 0: in no ranked order")
    axes.plot(
        screened[1:], found[1:], "o-", color=_LINE, ms=4, clip_on=False, label="End of a round"
    )
    if history.unscreened:
        unread = f"Not screened: {len(history.unscreened):,}"
        axes.axvspan(history.screened, history.candidates, color="0.93", label=unread)
    axes.set(xlim=(0, history.candidates or 1), ylim=(0, 1.1 * found[-1] + 1))
    axes.set(xlabel="Candidates screened", ylabel="Relevant found, with maybes and conflicts")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(integer=True))
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(loc="lower right")
    figure.suptitle(f"{found[-1]:,} relevant in {history.screened:,} screened")
    caution = "Those not screened may hold more, so a flat end is no proof of recall."
    return with_footer(figure, str(stopping or (caution if history.unscreened else "")))
