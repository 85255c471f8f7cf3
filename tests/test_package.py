import ast
import re
import subprocess
import sys
import zipfile

import pytest
from support import EXAMPLE, ROOT

import meshrel_cli

LAYERS = """
    commands api report evaluation analysis scoring measures terms sources formats model
""".split()  # noqa: SIM905


def imports_of(folder):
    return (module.split(".")[1] for module in modules_imported_in(folder))


def modules_imported_in(folder):
    for path in (ROOT / "meshrel_cli" / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("meshrel_cli."):
                yield node.module


@pytest.mark.parametrize("layer", LAYERS[1:])
def test_imports_point_one_way(layer):
    assert not set(imports_of(layer)) & set(LAYERS[: LAYERS.index(layer)])


@pytest.mark.parametrize("layer", LAYERS[: LAYERS.index("measures")])
def test_nothing_above_the_measures_knows_their_insides(layer):
    insides = r"meshrel_cli\.(terms|model\.bags|measures\.headings\.(scorers|bounds))"
    assert not [module for module in modules_imported_in(layer) if re.match(insides, module)]


def test_commands_use_only_the_public_api():
    assert set(imports_of("commands")) == {"commands", "messages"}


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
    assert "numpy" in loaded and not loaded & {"numba", "matplotlib", "igraph"}


@pytest.mark.slow
@pytest.mark.parametrize("arguments", [["explain", "401440", "401690"], ["similar", "401440"]])
def test_nor_do_other_small_jobs_after_their_first_run(run, arguments):
    run(*arguments)
    assert not modules_loaded_by(*arguments) & {"numba", "matplotlib", "igraph"}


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
