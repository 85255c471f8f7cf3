"""What a search tells the user while it runs."""

import time
from collections.abc import Iterator

from meshrel_cli.messages import log
from meshrel_cli.scoring.job import Batch
from meshrel_cli.search.matches import Recall

_LONG_SECONDS = 600
_WARM_UP, _TIMED_BLOCKS, _TIMED_SECONDS = 2, 4, 2  # the first blocks include compiling


def with_forecast(batches: Iterator[Batch], count: int) -> Iterator[Batch]:
    """Pass the batches on, and warn early if their pace means that the search will be long."""
    for done, batch in enumerate(batches, 1):
        yield batch
        if done == _WARM_UP:
            started = time.monotonic()
        if (
            done >= _WARM_UP + _TIMED_BLOCKS
            and (spent := time.monotonic() - started) >= _TIMED_SECONDS
        ):
            if (seconds := spent / (done - _WARM_UP) * count) > _LONG_SECONDS:
                log.warning(
                    f"The exact search will take about {_roughly(seconds)}. --approximate is "
                    "several times quicker, and finds about 95% of the neighbours."
                )
            break
    yield from batches


def with_recall(batches: Iterator[Batch]) -> Iterator[Batch]:
    """Pass the batches on, and report the recall that comes with the first."""
    for number, batch in enumerate(batches):
        if number == 0 and batch.recall:
            log.info(_sentence(batch.recall))
        yield batch


def _sentence(recall: Recall) -> str:
    if recall.is_exact:
        return "The exact search is about as quick here, so it is used: recall 1.000."
    return (
        f"Approximate search: recall {recall.share:.3f} against the exact search, on a sample of "
        f"{recall.sample_size:,} publications (standard error {recall.standard_error:.3f})."
    )


def _roughly(seconds: float) -> str:
    for unit, length in (("days", 86_400), ("hours", 3_600)):
        if seconds > 2 * length:
            return f"{seconds / length:,.0f} {unit}"
    return f"{seconds / 60:.0f} minutes"
