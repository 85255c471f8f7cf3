"""A grid file: the dataset, the settings of the tests, and the variants to compare."""

import math
import os
import re
from collections.abc import Callable
from dataclasses import dataclass
from itertools import product
from pathlib import Path

from meshrel_cli.errors import UsageError, unknown
from meshrel_cli.evaluation.classification import Sampling
from meshrel_cli.formats.input_file import InputFile, PathLike
from meshrel_cli.formats.limits import GRID_VARIANTS
from meshrel_cli.formats.yaml_tree import Node, read_yaml
from meshrel_cli.measures.measure import Variant
from meshrel_cli.measures.names import parse_variant
from meshrel_cli.measures.parameter import Parameter, Value
from meshrel_cli.measures.registry import find_measure
from meshrel_cli.measures.user_file import UserFiles
from meshrel_cli.sources.datasets import DATASET_NAMES, OwnDataset
from meshrel_cli.sources.frequencies import FREQUENCY_NAMES
from meshrel_cli.sources.vocabularies import is_vocabulary_name

_KEYS = "dataset", "vocabulary", "frequencies", "min_relevant_share", "classification", "measures"
_SAMPLING_RANGES = {"iterations": (1, 10_000), "sample_size": (1, 10_000), "seed": (0, 2**31 - 1)}


@dataclass(frozen=True)
class Grid:
    dataset: str | OwnDataset
    variants: tuple[Variant, ...]
    vocabulary: str | Path
    frequencies: str | Path
    min_relevant_share: float
    sampling: Sampling
    checksum: str


def packaged_grids() -> dict[str, Path]:
    # A wheel carries configs/ inside the package; a checkout has it beside the package.
    package = Path(__file__).parents[1]
    folder = package / "configs" if (package / "configs").is_dir() else package.parent / "configs"
    return {path.stem: path for path in sorted(folder.glob("*.yaml"))}


def read_grid(config: PathLike) -> Grid:
    """Read and check a file, or the packaged grid of that name."""
    name, packaged = os.fspath(config), packaged_grids()
    if (
        isinstance(config, str)
        and name.isalnum()
        and name not in packaged
        and not Path(name).exists()
    ):
        raise UsageError(unknown("grid", name, [*packaged, "the path of a YAML file"]))
    file = InputFile.at(packaged.get(config, config) if isinstance(config, str) else config)
    folder = file.content.parent if isinstance(file.content, Path) else Path()

    root = read_yaml(file)
    fields = root.fields("a grid", _KEYS)
    for key in ("dataset", "measures"):
        if key not in fields:
            raise root.error(f"the key '{key}' is missing.")

    def name_or_path(key: str, default: str, is_name: Callable[[str], bool]) -> str | Path:
        text = fields[key].text(key).lower() if key in fields else default
        return text if is_name(text) else _path(fields[key], key, folder)

    return Grid(
        variants=_variants(fields["measures"], UserFiles(folder)),
        min_relevant_share=_share(fields.get("min_relevant_share")),
        sampling=_sampling(fields.get("classification")),
        vocabulary=name_or_path("vocabulary", "bundled", is_vocabulary_name),
        frequencies=name_or_path("frequencies", "records", FREQUENCY_NAMES.__contains__),
        dataset=_dataset(fields["dataset"], folder),
        checksum=file.checksum,
    )


def _path(node: Node, key: str, folder: Path) -> Path:
    text = node.text(key)
    path = folder / Path(text).expanduser()
    if not os.path.exists(path):  # noqa: PTH110 - Path.exists raises on a name that is too long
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
    fields = node.fields("dataset", ("judgements", "records"))
    if "judgements" not in fields:
        raise node.error("the key 'judgements' is missing under 'dataset'.")
    records = fields["records"].items() if "records" in fields else []
    return OwnDataset(
        _path(fields["judgements"], "judgements", folder),
        [_path(item, "records", folder) for item in records],
    )


def _share(node: Node | None) -> float:
    if node is None:
        return 0.1
    text = node.text("min_relevant_share")
    if not re.fullmatch(r"(\d+\.?\d*|\.\d+)([eE]-\d+)?", text) or float(text) > 1:
        raise node.error(f"min_relevant_share must be a number from 0 to 1, not '{text}'.")
    return float(text)


def _sampling(node: Node | None) -> Sampling:
    values = {}
    for key, value in (node.fields("classification", _SAMPLING_RANGES) if node else {}).items():
        text, (low, high) = value.text(key), _SAMPLING_RANGES[key]
        if not re.fullmatch(r"\d{1,10}", text) or not low <= int(text) <= high:
            raise value.error(f"{key} must be a whole number from {low} to {high:,}, not '{text}'.")
        values[key] = int(text)
    return Sampling(**values)


def _variants(node: Node, files: UserFiles) -> tuple[Variant, ...]:
    variants: list[Variant] = []
    for item in [] if node.is_null else node.items():
        if item.is_scalar:
            text = item.text("a measure")
            with item.blamed():
                variants.append(parse_variant(text, files))
        else:
            for name, settings in item.entries("a measure"):
                variants += _multiplied(name, settings, files, GRID_VARIANTS - len(variants))
    if not variants:
        raise node.error("'measures' is empty. List at least one, such as soft_cosine.")
    return tuple(dict.fromkeys(variants))


def _multiplied(name: Node, settings: Node, files: UserFiles, room: int) -> list[Variant]:
    text = name.text("a measure")
    with name.blamed():
        measure = find_measure(text)
    given = {}
    for key, values in [] if settings.is_null else settings.entries(f"the settings of {text}"):
        with key.blamed():
            parameter = measure.parameter(key.raw.value)
        given[parameter.name] = _values(parameter, values, files)
    choices = {p.name: given.get(p.name, [p.default]) for p in measure.parameters}
    if math.prod(map(len, choices.values())) > room:
        raise _too_many(name)
    combinations = product(*choices.values())
    variants = [measure.variant(dict(zip(choices, each, strict=True))) for each in combinations]
    with name.blamed():
        measure.check(given, variants)
    return variants


def _values(parameter: Parameter, node: Node, files: UserFiles) -> list[Value]:
    values: list[Value] = []
    for item in node.items():
        texts = [item.text(parameter.name)]
        if ends := re.fullmatch(r"(\d{1,18})\s*\.\.\s*(\d{1,18})", texts[0]):
            numbers = range(int(ends[1]), int(ends[2]) + 1)
            if not numbers:
                raise item.error(f"the range {texts[0]} is empty. Put the lower number first.")
            if len(values) + len(numbers) > GRID_VARIANTS:
                raise _too_many(item)
            texts = [str(number) for number in numbers]
        with item.blamed():
            values += [parameter.parse(text, files) for text in texts]
    if not values:
        raise node.error(f"the list of values for {parameter.name} is empty.")
    return values


def _too_many(node: Node) -> UsageError:
    return node.error(f"the grid has more than {GRID_VARIANTS:,} variants. Narrow its ranges.")
