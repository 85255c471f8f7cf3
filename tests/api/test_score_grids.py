"""Many variants in one `score`: ranges in a name, and grids."""

import pytest
from support import EXAMPLE, ROOT, tsv, write, write_vectors

import meshrel_cli
from meshrel_cli.terms.matrix import TermMatrix

IDS = ["401440", "401441", "401690"]


def each_alone(names, inputs=IDS, **options):
    frames = (meshrel_cli.score(inputs, measure=name, **options).to_frame() for name in names)
    return [pytest.approx(frame["score"].to_list(), rel=1e-11) for frame in frames]


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("soft_cosine(w=1..3)", [f"soft_cosine(w={w})" for w in (1, 2, 3)]),
        ("mts(lambda=1 .. 2,w=4..5)", [f"mts(w={w},lambda={x})" for w in (4, 5) for x in (1, 2)]),
        ("2*salton(w=1..2)+jaccard", [f"2*salton(w={w})+jaccard" for w in (1, 2)]),
    ],
)
def test_a_range_gives_a_column_for_each_value(run, typed, meant):
    found = tsv(run("score", *IDS, "--measure", typed).stdout)
    assert found.columns[2:] == meshrel_cli.score(IDS, measure=meant).measures
    assert [column.to_list() for column in found[:, 2:]] == each_alone(meant)
    grid = write("grid.yaml", f"measures: ['{typed}']")
    assert tsv(run("score", *IDS, "--config", grid).stdout).equals(found)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["score", "--measure", "mts(w=3..1)"], "range 3..1 is empty"),
        (["score", "--measure", "mts(w=0..1)"], "positive number"),
        (["score", "--measure", "mts(w=1..999,lambda=1..999)"], "more than 20,000"),
        (["score", "--measure", "mts(w=1..999)+salton(w=1..999)"], "more than 20,000"),
        (["explain", "--measure", "mts(w=1..2)"], "names 2 variants"),
        (["score", "--config", "papers"], "Did you mean 'paper'"),
    ],
)
def test_bad_ranges_and_grids(run, arguments, message):
    assert message in run(*arguments, *IDS[:2], code=2).stderr


def test_a_file_may_be_named_like_a_range():
    write_vectors("1..2", IDS)
    assert meshrel_cli.score(IDS, measure="vectors(file=1..2)").measures == ["vectors(file=1..2)"]


def test_the_papers_grid_shares_its_tables_of_terms(run, monkeypatch):
    made, keep = [], TermMatrix._keep
    monkeypatch.setattr(TermMatrix, "_keep", lambda *given: made.append(keep(*given)))
    found = tsv(run("score", EXAMPLE, "--config", "paper").stdout)
    assert found.shape == (66, 2 + 482)
    assert len(made) == 2 * (1 + 6)  # each graph's distances, and six values of lambda
    names = found.columns[2::97]
    assert [found[name].to_list() for name in names] == each_alone(names, EXAMPLE)


def test_a_grids_vocabulary_and_background_hold_unless_others_are_given(run):
    physics = ROOT / "data" / "physics"
    write("in/counts.csv", "descriptor,count\nCuprates,5\nMagnets,50\nPhotoemission,2\n")
    write("in/subjects.csv", (physics / "subjects.csv").read_text())
    text = "dataset: {judgements: absent}\nvocabulary: subjects.csv\nfrequencies: counts.csv\n"
    grid, papers = write("in/grid.yaml", f"{text}measures: [mts]"), physics / "papers.csv"
    alone = "score", papers, "--measure", "mts", "--vocabulary", "in/subjects.csv"
    by_counts, by_records = run(*alone, "--frequencies", "in/counts.csv"), run(*alone)
    assert run("score", papers, "--config", grid).stdout == by_counts.stdout != by_records.stdout
    assert (
        run("score", papers, "--config", grid, "--frequencies", "records").stdout
        == by_records.stdout
    )
    bundled = {"vocabulary": "bundled", "frequencies": "bundled"}
    scores = meshrel_cli.score(IDS, config=grid, measure="soft_cosine", **bundled)
    assert [c.to_list() for c in scores.to_frame()[:, 2:]] == each_alone(["soft_cosine", "mts"])
    with pytest.raises(meshrel_cli.UsageError, match="is an input"):
        scores.write(grid, "tsv")
