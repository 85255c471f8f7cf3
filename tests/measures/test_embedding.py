"""`embedding`. The marked tests need the real model: `make test-embeddings` runs them."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from support import as_xml, read_grid, records_in, small_dataset, tsv, with_abstracts, write

import meshrel_cli
from meshrel_cli.measures.names import parse_variant
from meshrel_cli.sources import sentence_model
from meshrel_cli.sources.bundled import bundled_records

NAME = "sentence-transformers/all-MiniLM-L6-v2"
RECORDS = with_abstracts(records_in(bundled_records().frame[:12]))
RECORDS[1] = RECORDS[1]._replace(abstract=None, headings=[])
TEXTS = [" ".join(filter(None, [record.title, record.abstract])) for record in RECORDS]


@pytest.fixture(scope="module")
def model():
    from sentence_transformers import SentenceTransformer

    return SentenceTransformer(NAME, local_files_only=True)


def matrix(name, records=RECORDS):
    path = write("records.xml", as_xml(records))
    return meshrel_cli.score(path, measure=f"embedding(model={name})").to_matrix().values


def test_without_the_extra(run, monkeypatch):
    monkeypatch.setattr(sentence_model, "find_spec", lambda name: None)
    assert "meshrel[embeddings]" in run("score", 1, 2, "--measure", "embedding", code=2).stderr


def test_a_prefix_and_a_separator_keep_their_spaces_in_names():
    settings = "{prefix: ['', 'Query: '], separator: [' ', tokenizer, ', ']}"
    grid = read_grid(write("grid.yaml", f"dataset: demo\nmeasures: [embedding: {settings}]"))
    assert [variant.name for variant in grid.variants] == [
        f"embedding(model={NAME}{prefix}{separator})"
        for prefix in ("", ',prefix="Query: "')
        for separator in ("", ",separator=tokenizer", ',separator=", "')
    ]
    assert tuple(parse_variant(variant.name) for variant in grid.variants) == grid.variants


@pytest.mark.embeddings
def test_the_model_gets_the_prefix_and_its_own_separator(model):
    texts = ["query: " + "[SEP]".join(filter(None, [r.title, r.abstract])) for r in RECORDS]
    vectors = model.encode(texts, normalize_embeddings=True)
    found = matrix(f"{NAME},prefix='query: ',separator=tokenizer")
    np.testing.assert_allclose(found, vectors @ vectors.T, atol=1e-5)


@pytest.mark.embeddings
def test_the_share_of_texts_that_are_cut_off_is_reported_once(run):
    # With its two marks at the ends, a text of 254 words just fits the model's 256 tokens.
    records = [
        record._replace(title="heart", abstract="lung " * words)
        for record, words in zip(RECORDS, (5, 9, 253, 254), strict=False)
    ]
    path, note = write("long.xml", as_xml(records)), "cuts off 25.0% of 4 texts, after 256 tokens"
    for _ in ("computed", "cached"):
        assert run("score", path, "--measure", "embedding").stderr.count(note) == 1
    rows = (f"{t} 0 {r.id} {n < 2:d}\n" for t in (3, 4) for n, r in enumerate(records[:t]))
    write("qrels.txt", "".join(rows))
    grid = "dataset: {judgements: qrels.txt, records: long.xml}\nmeasures: [embedding]"
    result = run("benchmark", "--config", write("grid.yaml", grid), "--format", "table")
    assert result.stderr.count("cuts off") == 1 and note in result.stdout


@pytest.mark.embeddings
def test_the_models_cosines_are_cached_by_text(model, monkeypatch):
    vectors = model.encode(TEXTS, normalize_embeddings=True)
    np.testing.assert_allclose(matrix(NAME), vectors @ vectors.T, atol=1e-5)

    encoded, encode = [], type(model).encode
    monkeypatch.setattr(
        type(model), "encode", lambda m, texts, **o: encoded.extend(texts) or encode(m, texts, **o)
    )
    changed = [
        RECORDS[0]._replace(abstract="New"),
        *(r._replace(id=f"9{r.id}") for r in RECORDS[1:]),
    ]
    np.testing.assert_allclose(
        matrix(NAME, changed)[1:, 1:], vectors[1:] @ vectors[1:].T, atol=1e-5
    )
    assert encoded == [f"{RECORDS[0].title} New"]


@pytest.mark.embeddings
def test_a_folder_in_a_grid_and_other_weights_under_its_name(model):
    import torch
    from sentence_transformers import SentenceTransformer

    model.save("study/model")
    before = matrix("study/model")
    np.testing.assert_array_equal(before, matrix(NAME))
    tuned = SentenceTransformer("study/model", local_files_only=True)
    with torch.no_grad():
        next(tuned.parameters()).mul_(0.5)
    tuned.save("study/tuned")
    Path("study/model").rename("old")
    Path("study/tuned").rename("study/model")
    assert abs(matrix("study/model") - before).max() > 0.01

    small_dataset()
    grid = write(
        "study/grid.yaml",
        "dataset: {judgements: ../judgements.tsv}\nmeasures: [embedding(model=model)]",
    )
    assert meshrel_cli.benchmark(grid).to_frame()["cliffs_delta"].item() > 0.2


@pytest.mark.embeddings
def test_similar_and_explain(run):
    meshrel_cli.import_records(write("library.xml", as_xml(RECORDS)))
    scores = matrix(NAME)[0]
    found = tsv(run("similar", RECORDS[0].id, "--measure", "embedding", "--top", 3).stdout)
    assert found["id_b"].to_list() == [RECORDS[row].id for row in np.argsort(-scores)[1:4]]
    explanation = meshrel_cli.explain(RECORDS[0].id, RECORDS[1].id, measure="embedding")
    assert explanation.score == pytest.approx(scores[1]) and "no parts" in explanation.to_text()


@pytest.mark.embeddings
def test_offline_without_the_model(monkeypatch):
    monkeypatch.setenv("HF_HOME", "empty")
    command = [
        sys.executable,
        "-m",
        "meshrel_cli",
        "score",
        "401440",
        "401441",
        "--measure",
        "embedding",
    ]
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode == 1 and "once with the network" in result.stderr
    assert "Traceback" not in result.stderr and not result.stdout


@pytest.mark.embeddings
@pytest.mark.parametrize("where", ["modules.json", "config.json"])
def test_a_models_own_code_is_never_run(model, run, where):
    model.save("model")
    write("model/own.py", f"open({str(Path('ran').resolve())!r}, 'w')\nclass Own: pass")
    path = Path("model", where)
    content = json.loads(path.read_text())
    if where == "modules.json":
        content[-1]["type"] = "own.Own"
    else:
        content |= {
            "model_type": "own",
            "auto_map": {"AutoConfig": "own.Own", "AutoModel": "own.Own"},
        }
    write(path, json.dumps(content))
    stderr = run("score", 401440, 401441, "--measure", "embedding(model=model)", code=1).stderr
    assert "never runs" in stderr and not Path("ran").exists()
