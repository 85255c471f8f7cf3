"""A grid file: the dataset, the settings of the tests, and the variants to compare."""

import os
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from meshrel_cli.errors import UsageError, unknown
from meshrel_cli.evaluation.agreement import Reference
from meshrel_cli.evaluation.grid_measures import read_variants
from meshrel_cli.evaluation.statistics.classification import ORDERS, Sampling
from meshrel_cli.evaluation.statistics.ranking import Ranking
from meshrel_cli.formats.input_file import InputFile, PathLike, path_and_sheet
from meshrel_cli.formats.layout.roles import CHOOSABLE
from meshrel_cli.formats.yaml_tree import Node, read_yaml
from meshrel_cli.inputs.frequencies import FREQUENCY_NAMES
from meshrel_cli.inputs.judged import OwnDataset
from meshrel_cli.measures.measure import Variant
from meshrel_cli.measures.names import parse_variant
from meshrel_cli.measures.user_file import UserFiles
from meshrel_cli.sources.datasets import DATASET_NAMES
from meshrel_cli.sources.downloads import COLLECTIONS, RELISH
from meshrel_cli.sources.vocabularies import is_vocabulary_name

_KEYS = (
    *("dataset", "vocabulary", "frequencies", "min_relevant_share"),
    *("classification", "ranking", "reference", "measures"),
)
_IS_A_NAME: dict[str, Callable[[str], bool]] = {
    "vocabulary": is_vocabulary_name,
    "frequencies": FREQUENCY_NAMES.__contains__,
}
_MOST = 10_000
_SAMPLING_RANGES = {"iterations": (1, _MOST), "sample_size": (1, _MOST), "seed": (0, 2**31 - 1)}


@dataclass(frozen=True)
class Grid:
    dataset: str | OwnDataset
    variants: tuple[Variant, ...]
    vocabulary: str | Path
    frequencies: str | Path
    min_relevant_share: float
    sampling: Sampling
    checksum: str
    path: Path
    ranking: Ranking | None = None
    reference: Reference | None = None

    @property
    def all_variants(self) -> list[Variant]:
        return [*self.variants, *([self.reference.measure] if self.reference else [])]

    @property
    def paths(self) -> list[Path]:
        """The grid file, and the files that it names."""
        dataset = self.dataset
        own = [dataset.judgements, *dataset.records] if isinstance(dataset, OwnDataset) else []
        of_measures = (file.path for variant in self.all_variants for file in variant.files)
        named = self.path, *own, self.vocabulary, self.frequencies, *of_measures
        return [path for path in named if isinstance(path, Path)]


class GridMeasures(NamedTuple):
    """The variants of a grid, with its vocabulary and its background if it names them."""

    path: Path
    variants: tuple[Variant, ...]
    vocabulary: str | Path | None
    frequencies: str | Path | None


def packaged_grids() -> dict[str, Path]:
    # A wheel carries configs/ inside the package; a checkout has it beside the package.
    package = Path(__file__).parents[1]
    folder = package / "configs" if (package / "configs").is_dir() else package.parent / "configs"
    return {path.stem: path for path in sorted(folder.glob("*.yaml"))}


def read_grid(config: PathLike) -> Grid:
    """Read and check a file, or the packaged grid of that name."""
    file, path, fields = _open(config, ("dataset", "measures"))
    files, sampling = UserFiles(path.parent), _sampling(fields.get("classification"))
    grid = Grid(
        variants=read_variants(fields["measures"], files),
        min_relevant_share=_share(fields.get("min_relevant_share")),
        sampling=sampling,
        vocabulary=_name_or_path(fields, "vocabulary", path.parent) or "bundled",
        frequencies=_name_or_path(fields, "frequencies", path.parent) or "records",
        dataset=_dataset(fields["dataset"], path.parent),
        checksum=file.checksum,
        path=path,
        ranking=_ranking(fields["ranking"], sampling) if "ranking" in fields else None,
        reference=_reference(fields["reference"], files) if "reference" in fields else None,
    )
    if isinstance(grid.dataset, OwnDataset) and not grid.dataset.judgements:
        if not (grid.reference and grid.dataset.records):
            raise fields["dataset"].error(
                "the key 'judgements' is missing under 'dataset'. Without judgements, give "
                "'records' there, and a 'reference'."
            )
        if grid.ranking:
            raise fields["ranking"].error("ranking needs judgements. Give them, or leave it out.")
    if grid.dataset == RELISH and grid.ranking:
        raise fields["ranking"].error("relish names its seeds, and is always ranked. Leave it out.")
    return grid


def read_measures(config: PathLike) -> GridMeasures:
    """Read only what a score depends on. The file needs no dataset, and any is left unread."""
    _, path, fields = _open(config, ("measures",))
    variants = read_variants(fields["measures"], UserFiles(path.parent))
    vocabulary, frequencies = (_name_or_path(fields, key, path.parent) for key in _IS_A_NAME)
    return GridMeasures(path, variants, vocabulary, frequencies)


def _open(config: PathLike, required: Sequence[str]) -> tuple[InputFile, Path, dict[str, Node]]:
    """Return a grid's file, the path that its own paths start from, and its keys' values."""
    name, packaged = os.fspath(config), packaged_grids()
    if (
        isinstance(config, str)
        and name.isalnum()
        and name not in packaged
        and not Path(name).exists()
    ):
        raise UsageError(unknown("grid", name, [*packaged, "the path of a YAML file"]))
    file = InputFile.at(packaged.get(config, config) if isinstance(config, str) else config)
    root = read_yaml(file)
    fields = root.fields("a grid", _KEYS)
    for key in required:
        if key not in fields:
            raise root.error(f"the key '{key}' is missing.")
    return file, file.content if isinstance(file.content, Path) else Path("-"), fields


def _name_or_path(fields: dict[str, Node], key: str, folder: Path) -> str | Path | None:
    if key not in fields:
        return None
    name = fields[key].text(key).lower()
    return name if _IS_A_NAME[key](name) else _path(fields[key], key, folder)


def _path(node: Node, key: str, folder: Path) -> Path:
    text = node.text(key)
    path = folder / Path(text).expanduser()
    # Path.exists would raise on a name that is too long.
    if not os.path.exists(path_and_sheet(path)[0]):  # noqa: PTH110
        if key == "frequencies" and text.isalnum():
            raise node.error(unknown("background", text, [*FREQUENCY_NAMES, "a file"]))
        raise node.error(f"{key}: no such file: {path}. Paths are relative to the grid file.")
    return path


def _dataset(node: Node, folder: Path) -> str | OwnDataset:
    if node.is_scalar:
        name = node.text("dataset")
        if name.lower() not in DATASET_NAMES:
            own = " For your own files, give 'judgements' and 'records' under 'dataset'."
            raise node.error(unknown("dataset", name, DATASET_NAMES) + own)
        return name.lower()
    fields = node.fields("dataset", ("judgements", "records", "columns"))
    records = fields["records"].items() if "records" in fields else []
    return OwnDataset(
        _path(fields["judgements"], "judgements", folder) if "judgements" in fields else None,
        [_records(item, folder) for item in records],
        _columns(fields["columns"]) if "columns" in fields else {},
    )


def _columns(node: Node) -> dict[str, str]:
    """Read which column holds each field. A blank or a null says that there is none."""
    named = node.fields("columns", CHOOSABLE)
    return {field: "" if name.is_null else name.text(field) for field, name in named.items()}


def _records(node: Node, folder: Path) -> Path | str:
    name = node.text("records")
    is_dataset = name in COLLECTIONS and not (folder / name).is_file()
    return name if is_dataset else _path(node, "records", folder)


def _share(node: Node | None) -> float:
    if node is None:
        return 0.1
    text = node.text("min_relevant_share")
    if not re.fullmatch(r"(\d+\.?\d*|\.\d+)([eE]-\d+)?", text) or float(text) > 1:
        raise node.error(f"min_relevant_share must be a number from 0 to 1, not '{text}'.")
    return float(text)


def _sampling(node: Node | None) -> Sampling:
    fields = node.fields("classification", (*_SAMPLING_RANGES, "order")) if node else {}
    order = fields["order"].text("order").lower() if "order" in fields else ORDERS[0]
    if order not in ORDERS:
        raise fields["order"].error(f"order must be {' or '.join(ORDERS)}, not '{order}'.")
    numbers = (key for key in _SAMPLING_RANGES if key in fields)
    return Sampling(
        **{key: _whole(fields[key], key, *_SAMPLING_RANGES[key]) for key in numbers}, order=order
    )


def _ranking(node: Node, sampling: Sampling) -> Ranking:
    fields, ranking = (
        node.fields("ranking", ("seeds", "iterations")),
        Ranking(first_seed=sampling.seed),
    )
    if "seeds" in fields:
        seeds = (_whole(item, "seeds", 1, _MOST) for item in fields["seeds"].items())
        ranking = replace(ranking, seeds=tuple(dict.fromkeys(seeds)))
        if not ranking.seeds:
            raise fields["seeds"].error("the list of seeds is empty.")
    if "iterations" in fields:
        ranking = replace(ranking, iterations=_whole(fields["iterations"], "iterations", 1, _MOST))
    return ranking


def _reference(node: Node, files: UserFiles) -> Reference:
    fields = (
        {"measure": node}
        if node.is_scalar
        else node.fields("reference", ("measure", "top", "sample"))
    )
    measure = fields.pop("measure", None)
    text = measure.text("the reference") if measure else "soft_cosine"
    with (measure or node).blamed():
        variant = parse_variant(text, files)
    return Reference(
        variant, **{key: _whole(value, key, 1, 10**9) for key, value in fields.items()}
    )


def _whole(node: Node, key: str, low: int, high: int) -> int:
    text = node.text(key)
    if not re.fullmatch(r"\d{1,10}", text) or not low <= int(text) <= high:
        raise node.error(f"{key} must be a whole number from {low} to {high:,}, not '{text}'.")
    return int(text)
