"""A grid file: the datasets, the settings of the tests, and the variants to compare."""

import os
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from meshrel_cli.errors import UsageError, unknown
from meshrel_cli.evaluation.agreement import Reference
from meshrel_cli.evaluation.grid_datasets import Entry, existing_path, read_entries
from meshrel_cli.evaluation.grid_measures import read_variants
from meshrel_cli.evaluation.statistics.classification import ORDERS, Sampling
from meshrel_cli.evaluation.statistics.ranking import Ranking
from meshrel_cli.formats.input_file import InputFile, PathLike
from meshrel_cli.formats.yaml_tree import Node, read_yaml
from meshrel_cli.inputs.frequencies import FREQUENCY_NAMES
from meshrel_cli.inputs.judged import OwnDataset
from meshrel_cli.measures.measure import Variant
from meshrel_cli.measures.names import parse_variant
from meshrel_cli.measures.user_file import UserFiles
from meshrel_cli.sources.downloads import PAPERS_DATASET, RELISH
from meshrel_cli.sources.vocabularies import is_vocabulary_name

_KEYS = (
    *("dataset", "datasets", "vocabulary", "frequencies", "min_relevant_share"),
    *("classification", "ranking", "reference", "baseline", "measures"),
)
IS_A_NAME: dict[str, Callable[[str], bool]] = {
    "vocabulary": is_vocabulary_name,
    "frequencies": FREQUENCY_NAMES.__contains__,
}
_MOST = 10_000
_SAMPLING_RANGES = {"iterations": (1, _MOST), "sample_size": (1, _MOST), "seed": (0, 2**31 - 1)}


@dataclass(frozen=True)
class Grid:
    """What is to be tested on one dataset. A file with `datasets` has one for each."""

    label: str | None  # the dataset's key under `datasets`
    dataset: str | OwnDataset
    variants: tuple[Variant, ...]
    lists: tuple[tuple[Variant, ...], ...]  # of each entry of `measures` that has several families
    vocabulary: str | Path
    frequencies: str | Path
    min_relevant_share: float
    sampling: Sampling
    ranking: Ranking | None
    reference: Reference | None
    baseline: Variant | None
    checksum: str
    path: Path
    folder: Path  # in which the paths in the measures' names start

    @property
    def is_of_the_paper(self) -> bool:
        return self.dataset == PAPERS_DATASET

    @property
    def all_variants(self) -> list[Variant]:
        yardstick = self.reference.measure if self.reference else None
        return [*self.variants, *filter(None, [self.baseline, yardstick])]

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


def open_config(config: PathLike) -> InputFile:
    """Open a file, or the packaged grid of that name."""
    name, packaged = os.fspath(config), packaged_grids()
    if (
        isinstance(config, str)
        and name.isalnum()
        and name not in packaged
        and not Path(name).exists()
    ):
        raise UsageError(unknown("grid", name, [*packaged, "the path of a YAML file"]))
    if name not in packaged and os.path.isfile(record := Path(name, "run.json")):  # noqa: PTH113
        raise UsageError(f"{name} is a folder. To repeat its run, name {record}.")
    return InputFile.at(packaged.get(config, config) if isinstance(config, str) else config)


def path_of(file: InputFile) -> Path:
    return file.content if isinstance(file.content, Path) else Path("-")


def read_grids(file: InputFile) -> list[Grid]:
    """Read and check a grid file, and return a grid for each of its datasets."""
    folder = path_of(file).parent
    return grids_in(read_yaml(file), file, folder, UserFiles(folder))


def grids_in(root: Node, file: InputFile, folder: Path, files: UserFiles) -> list[Grid]:
    """Return the grids of a tree whose paths start in `folder`, and its measures' in `files`."""
    fields = _fields(root)
    sampling = _sampling(fields.get("classification"))
    variants, lists = read_variants(fields["measures"], files)
    vocabulary, frequencies = (_name_or_path(fields, key, folder) for key in IS_A_NAME)
    entries = read_entries(root, fields, folder)
    ranking = _ranking(fields["ranking"], sampling) if "ranking" in fields else None
    reference = _reference(fields["reference"], files) if "reference" in fields else None
    baseline = _variant(fields["baseline"], "baseline", files) if "baseline" in fields else None
    _require_fitting_tests(entries, fields)
    return [
        Grid(
            label=entry.label,
            dataset=entry.dataset,
            variants=variants,
            lists=lists,
            vocabulary=vocabulary or "bundled",
            frequencies=frequencies or "records",
            min_relevant_share=entry.min_relevant_share,
            sampling=sampling,
            ranking=None if entry.dataset == RELISH else ranking,
            reference=reference,
            baseline=baseline,
            checksum=file.checksum,
            path=path_of(file),
            folder=files.folder or folder,
        )
        for entry in entries
    ]


def read_measures(config: PathLike) -> GridMeasures:
    """Read only what a score depends on. The file needs no dataset, and any is left unread."""
    file = open_config(config)
    path, fields = path_of(file), _fields(read_yaml(file))
    variants, _ = read_variants(fields["measures"], UserFiles(path.parent))
    vocabulary, frequencies = (_name_or_path(fields, key, path.parent) for key in IS_A_NAME)
    return GridMeasures(path, variants, vocabulary, frequencies)


def _fields(root: Node) -> dict[str, Node]:
    fields = root.fields("a grid", _KEYS)
    if "measures" not in fields:
        raise root.error("the key 'measures' is missing.")
    return fields


def _require_fitting_tests(entries: Sequence[Entry], fields: dict[str, Node]) -> None:
    for label, dataset, _, node in entries:
        if not isinstance(dataset, OwnDataset) or dataset.judgements:
            continue
        if label:
            raise node.error(f"'{label}' needs 'judgements', or the 'name' of a download.")
        if not ("reference" in fields and dataset.records):
            raise node.error(
                "the key 'judgements' is missing under 'dataset'. Without judgements, give "
                "'records' there, and a 'reference'."
            )
        if "ranking" in fields:
            raise fields["ranking"].error("ranking needs judgements. Give them, or leave it out.")
    if "ranking" in fields and all(entry.dataset == RELISH for entry in entries):
        raise fields["ranking"].error("relish names its seeds, and is always ranked. Leave it out.")


def _name_or_path(fields: dict[str, Node], key: str, folder: Path) -> str | Path | None:
    if key not in fields:
        return None
    name = fields[key].text(key).lower()
    return name if IS_A_NAME[key](name) else existing_path(fields[key], key, folder)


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
    variant = _variant(measure, "the reference", files) if measure else parse_variant("soft_cosine")
    return Reference(
        variant, **{key: _whole(value, key, 1, 10**9) for key, value in fields.items()}
    )


def _variant(node: Node, what: str, files: UserFiles) -> Variant:
    text = node.text(what)
    with node.blamed():
        return parse_variant(text, files)


def _whole(node: Node, key: str, low: int, high: int) -> int:
    text = node.text(key)
    if not re.fullmatch(r"\d{1,10}", text) or not low <= int(text) <= high:
        raise node.error(f"{key} must be a whole number from {low} to {high:,}, not '{text}'.")
    return int(text)
