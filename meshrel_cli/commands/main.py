"""The `meshrel` command, and how it ends when something goes wrong."""

import atexit
import gc
import io
import logging
import os
import signal
import sys
import threading
from typing import Any

import click

from meshrel_cli import MeshrelError, UsageError
from meshrel_cli.commands import options
from meshrel_cli.commands.benchmark import benchmark
from meshrel_cli.commands.diversity import diversity
from meshrel_cli.commands.download import download
from meshrel_cli.commands.explain import explain
from meshrel_cli.commands.import_ import import_
from meshrel_cli.commands.inspect_ import inspect
from meshrel_cli.commands.map_ import map_
from meshrel_cli.commands.measures import measures
from meshrel_cli.commands.pivots import pivots
from meshrel_cli.commands.rank import rank
from meshrel_cli.commands.score import score
from meshrel_cli.commands.similar import similar
from meshrel_cli.commands.terms import terms
from meshrel_cli.messages import log, printable

_LONGEST_ON_A_TERMINAL = 800
# At Python's default of 700, the garbage collector runs all the time during imports.
_OBJECTS_BETWEEN_COLLECTIONS = 100_000


class _StandardError(logging.Handler):
    """Prints the log's notes, warnings and errors on standard error."""

    def emit(self, record: logging.LogRecord) -> None:
        text = printable(record.getMessage())
        if len(text) > _LONGEST_ON_A_TERMINAL and sys.stderr.isatty():
            text = f"{text[:_LONGEST_ON_A_TERMINAL]}… (redirect standard error to see the rest)"
        label = "" if record.levelno < logging.WARNING else f"{record.levelname.capitalize()}: "
        click.echo(label + text, file=sys.stderr)


class _Group(click.Group):
    """Runs a command, and turns each expected failure into a message and an exit code."""

    def __init__(self, commands: list[click.Command], **settings: Any) -> None:
        super().__init__(commands=[options.quiet(command) for command in commands], **settings)

    def main(self, *arguments: Any, **settings: Any) -> Any:
        # A pipe gets UTF-8, as files do. A terminal shows what its code page can.
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(
                encoding=None if sys.stdout.isatty() else "utf-8", errors="replace"
            )
        # A user who set this for another program would find the kernels unusable here.
        os.environ.pop("NUMBA_DISABLE_JIT", None)
        gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
        atexit.register(gc.freeze)  # which spares a last search through every module's objects
        return super().main(*arguments, **settings)

    def invoke(self, ctx: click.Context) -> Any:
        handler, level = _StandardError(), log.level
        log.addHandler(handler)
        log.setLevel(logging.INFO)
        if threading.current_thread() is threading.main_thread():
            # Unwind on SIGTERM too, so that unfinished files are removed.
            previous = signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
            ctx.call_on_close(lambda: signal.signal(signal.SIGTERM, previous))
        try:
            return super().invoke(ctx)
        except MeshrelError as error:
            log.error(str(error))
            ctx.exit(2 if isinstance(error, UsageError) else 1)
        except BrokenPipeError:  # as after `| head`; Python would complain when it flushes at exit
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            ctx.exit(0)
        except (OSError, MemoryError) as error:
            log.error(str(error) or "out of memory.")
            ctx.exit(1)
        except KeyboardInterrupt:
            log.error("interrupted.")
            ctx.exit(130)
        finally:
            log.removeHandler(handler)
            log.setLevel(level)


@click.group(
    cls=_Group,
    commands=[
        benchmark,
        diversity,
        download,
        explain,
        import_,
        inspect,
        map_,
        measures,
        pivots,
        rank,
        score,
        similar,
        terms,
    ],
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(package_name="meshrel", prog_name="meshrel")
def main() -> None:
    """Measure how related publications are, from their MeSH headings, text and citations.

    \b
    Examples:
      meshrel score pmids.txt
      meshrel rank candidates.ris --seeds known.txt
      meshrel map records.nbib --out map
      meshrel benchmark --config grid.yaml
    """
