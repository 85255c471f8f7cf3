import gzip
import tracemalloc

import pytest
from support import write

from meshrel_cli.formats import limits

GRID = "dataset: demo\nmeasures:\n"
ALIASES = "a0: &a0 [x, x]\n" + "".join(f"a{i + 1}: &a{i + 1} [*a{i}, *a{i}]\n" for i in range(60))
ENTITIES = "".join(f'<!ENTITY e{i + 1} "&e{i};&e{i};">' for i in range(38))


def refusal(run, *arguments, code):
    """The message, from a run that must stay far smaller than what it was asked to expand."""
    run("score", "401440", "401441", "--measure", "salton")  # imports do not count
    tracemalloc.start()
    try:
        message = run(*arguments, code=code).stderr
        assert tracemalloc.get_traced_memory()[1] < 100e6
        return message
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (GRID + "- mts: {w: 1..999999999999}", "more than 20,000 variants"),
        (GRID + "- mts: {w: 1..19000, lambda: 1..19000}", "more than 20,000 variants"),
        (ALIASES, "aliases written out"),
        ("a: &a [*a]", "refers to itself"),
        (GRID + "- " + "[" * 5_000, "nested over"),
    ],
    ids=range(5),
)
def test_grids(run, text, cause):
    assert cause in refusal(run, "benchmark", "--config", write("g.yaml", text), code=2)


def test_a_long_grid(run):
    path = write("g.yaml", GRID + "- salton\n" * limits.GRID_LENGTH)
    assert "longer than 200,000" in refusal(run, "benchmark", "--config", path, code=1)


def test_a_line_without_end(run):
    path = write("ids.gz", gzip.compress(b"1" * 10**7, 1) * 100)
    assert "line 1: the line is longer" in refusal(run, "score", path, code=1)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("<PubmedArticleSet>" + "<a>" * 100_000, "nested more than 256"),
        (
            f'<!DOCTYPE x [<!ENTITY e0 "x">{ENTITIES}]><PubmedArticleSet>&e38;</PubmedArticleSet>',
            "XML",
        ),
        ('{"a":' * 100_000, "nested too deeply"),
    ],
    ids=range(3),
)
def test_nesting_and_entities(run, text, cause):
    assert cause in refusal(run, "score", write("input", text), code=1)
