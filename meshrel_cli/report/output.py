"""Where results go, and what all formats share: rounding, escaping and templates."""

import shutil
import sys
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

import polars as pl
import polars.selectors as cs

from meshrel_cli.files import replacing, writing_to
from meshrel_cli.formats.input_file import PathLike
from meshrel_cli.model.records import Frame

_SIGNIFICANT_DIGITS = 12


def default_format() -> str:
    return "table" if sys.stdout.isatty() else "tsv"


def file_or_stream(path: PathLike | None) -> Path | None:
    """Return the file to write, or None for standard output, which is also called `-`."""
    return None if path is None or path == "-" else Path(path)


@contextmanager
def destination(path: Path | None) -> Iterator[BinaryIO]:
    """Open standard output, or a file that takes the place of `path` once it is whole."""
    if path is not None:
        with replacing(path) as file:
            yield file
        return
    with writing_to(Path("standard output")):
        sys.stdout.flush()
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()


def without_noise(frame: Frame, but: Collection[str] = ()) -> Frame:
    """Round the numbers to 12 digits, since the rest depend on the order of summation."""
    numbers = (cs.by_dtype(pl.Float64) - cs.by_name(but)).as_expr()
    rounded = pl.when(numbers.abs().is_between(1e-290, 1e290))
    rounded_numbers = rounded.then(numbers.round_sig_figs(_SIGNIFICANT_DIGITS))
    return frame.with_columns(
        rounded_numbers.otherwise(pl.when(numbers == 0).then(0.0).otherwise(numbers))
    )


def fit_for_xml(text: pl.Expr) -> pl.Expr:
    """Replace each character that XML forbids with a space."""
    return text.str.replace_all(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]", " ")


def as_tsv(frame: pl.DataFrame, header: bool = True) -> str:
    return without_noise(frame).write_csv(separator="\t", include_header=header)


def html_page(template: Path, **values: object) -> str:
    """Fill in a page's template, which may include the files beside it. Values are escaped."""
    import jinja2

    loader = jinja2.FileSystemLoader(template.parent)
    environment = jinja2.Environment(
        loader=loader, autoescape=True, undefined=jinja2.StrictUndefined
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return environment.get_template(template.name).render(**values)


def terminal_width() -> int:
    return shutil.get_terminal_size().columns if sys.stdout.isatty() else 200
