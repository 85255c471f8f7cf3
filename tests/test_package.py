import ast
import re
import subprocess
import sys
import zipfile
from collections import defaultdict
from functools import cache
from graphlib import TopologicalSorter

import pytest
from support import EXAMPLE, ROOT

import meshrel_cli

PACKAGE = ROOT / "meshrel_cli"
LAYERS = """
    commands api report evaluation analysis inputs scoring measures search terms kernels sources
    formats model
""".split()  # noqa: SIM905
# The rest of `measures` is the contract, which lies below these.
LAYERS_OF_MEASURES = [
    ("names", "registry"),
    ("fusion",),
    ("headings", "text", "citations", "custom"),
    ("scorers",),
]


@cache
def imports():
    """Return every (importer, imported) pair of modules, late and type-only imports included."""
    paths = {
        ".".join(path.relative_to(ROOT).with_suffix("").parts): path
        for path in PACKAGE.rglob("*.py")
    }
    del paths["meshrel_cli.__init__"]  # it only loads the public names, lazily

    def module_of(name):
        known = (module for module in (name, f"{name}.__init__") if module in paths)
        return next(known, None)

    found = set()
    for module, path in paths.items():
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                found |= {(module, module_of(each.name) or each.name) for each in node.names}
            elif isinstance(node, ast.ImportFrom):
                assert not node.level, f"{module} has a relative import"
                source = module_of(node.module) or node.module
                names = (f"{node.module}.{each.name}" for each in node.names)
                found |= {(module, module_of(name) or source) for name in names}
    return sorted(found)


def imports_between_parts_of(folder):
    """Return the imports that lead from one file or folder in this folder to another."""
    depth = folder.count(".") + 1
    inside = (pair for pair in imports() if all(name.startswith(f"{folder}.") for name in pair))
    parts = {(a.split(".")[depth], b.split(".")[depth]) for a, b in inside}
    return sorted((a, b) for a, b in parts if a != b)


def test_every_folder_is_a_layer():
    assert {path.parent.name for path in PACKAGE.glob("*/__init__.py")} <= set(LAYERS)


@pytest.mark.parametrize(
    ("folder", "layers"),
    [
        ("meshrel_cli", [(layer,) for layer in LAYERS]),
        ("meshrel_cli.measures", LAYERS_OF_MEASURES),
    ],
)
def test_imports_point_down(folder, layers):
    depths = defaultdict(lambda: len(layers), __main__=-1)
    depths |= {part: depth for depth, parts in enumerate(layers) for part in parts}
    found = imports_between_parts_of(folder)
    assert found and not [(a, b) for a, b in found if depths[a] > depths[b]]


def test_only_the_kernels_import_the_compiler():
    users = {a for a, b in imports() if b.partition(".")[0] in ("numba", "llvmlite")}
    assert {user.split(".")[1] for user in users} == {"kernels"}


@pytest.mark.parametrize("layer", LAYERS[: LAYERS.index("measures")])
def test_nothing_above_the_measures_knows_their_insides(layer):
    insides = r"meshrel_cli\.(terms|model\.bags|measures\.scorers)"
    imported = [b for a, b in imports() if a.startswith(f"meshrel_cli.{layer}.")]
    assert not [module for module in imported if re.match(insides, module)]


def test_measures_know_nothing_of_the_store():
    imported = [b for a, b in imports() if a.startswith("meshrel_cli.measures.")]
    assert not [module for module in imported if module.startswith("meshrel_cli.sources.store")]


def test_commands_use_only_the_public_api():
    assert {b for a, b in imports_between_parts_of("meshrel_cli") if a == "commands"} == {
        "memory",
        "messages",
        "overwriting",
    }


@pytest.mark.parametrize(
    "folder",
    sorted(".".join(path.parent.relative_to(ROOT).parts) for path in PACKAGE.rglob("__init__.py")),
)
def test_imports_form_no_circle(folder):
    """A circle of modules is also one among the parts of the smallest folder that holds it."""
    order = TopologicalSorter()
    for importer, imported in imports_between_parts_of(folder):
        order.add(importer, imported)
    order.prepare()  # raises a CycleError that names the circle


def test_every_public_name_resolves():
    assert all(callable(getattr(meshrel_cli, name)) for name in meshrel_cli.__all__)


def modules_loaded_by(*arguments):
    script = (
        "import sys; from meshrel_cli.commands.main import main;"
        "main(sys.argv[1:], standalone_mode=False); print(*sys.modules)"
    )
    result = subprocess.run(
        [sys.executable, "-c", script, *arguments], capture_output=True, check=True
    )
    return set(result.stdout.decode().splitlines()[-1].split())


def test_help_loads_nothing_heavy():
    assert not modules_loaded_by("score", "--help") & {"numpy", "polars", "rich"}


def test_a_small_score_loads_no_compiler():
    loaded = modules_loaded_by("score", EXAMPLE, "--top", "3")
    assert "numpy" in loaded and not loaded & {"numba", "matplotlib", "igraph", "scipy"}


@pytest.mark.slow
@pytest.mark.parametrize("arguments", [["explain", "401440", "401690"], ["similar", "401440"]])
def test_nor_do_other_small_jobs_after_their_first_run(run, arguments):
    run(*arguments)
    assert not modules_loaded_by(*arguments) & {"numba", "matplotlib", "igraph", "scipy"}


def test_importing_all_names_leaves_pythons_map_alone():
    assert callable(meshrel_cli.map) and "map" not in meshrel_cli.__all__


def test_measures_are_listed_with_their_defaults(run):
    assert "mts(graph=delta_ic,w=16,lambda=2)" in run("measures").stdout


@pytest.mark.slow
def test_the_wheel_is_small_and_works_outside_the_checkout(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    [wheel] = tmp_path.glob("*.whl")
    assert wheel.stat().st_size < 10_000_000
    zipfile.ZipFile(wheel).extractall()
    script = (
        "import meshrel_cli as m; from meshrel_cli.evaluation.grid import packaged_grids;"
        "print(packaged_grids()['demo'], m.score([401440, 401441]).to_frame().height)"
    )
    output = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    assert output.stdout.strip() == f"{tmp_path / 'meshrel_cli/configs/demo.yaml'} 1"
