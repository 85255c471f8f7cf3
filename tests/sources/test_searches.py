"""DOIs, PMC ids and queries, on a loopback PubMed."""

import json
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

import pytest
from fake_services import EFETCH, ESEARCH, Reply, empty_set
from support import SAMPLE, as_xml, tsv, write

import meshrel_cli
from meshrel_cli.sources.bundled import bundled_records
from meshrel_cli.sources.queries import Query

RECORDS = [r._replace(doi=f"10.5555/Ab({n})", pmcid=f"PMC{n}") for n, r in enumerate(SAMPLE, 1)]
IDS = [record.id for record in SAMPLE]


def terms(services):
    return [request.form["term"] for request in services.requests if request.path == ESEARCH]


def test_ids_are_resolved_in_the_files_then_the_library_then_pubmed(run, services):
    services.add([*RECORDS, RECORDS[0]._replace(id="7", doi="10.5555/absent.1", pmcid=None)])
    run("import", write("library.xml", as_xml(RECORDS[1:2])))
    listed = (
        f"doi:10.5555/ab(1)\nPMC2\nhttps://doi.org/10.5555/AB(3)\n{IDS[0]}\n10.5555/absent\nPMC99"
    )
    arguments = "score", write("ids.txt", listed), "--records", write("r.xml", as_xml(RECORDS[:1]))
    expected = run("score", write("all.xml", as_xml(SAMPLE))).stdout
    for _ in range(2):
        result = run(*arguments)
        assert result.stdout == expected and "not found: 10.5555/absent, PMC99" in result.stderr
    assert terms(services) == ['"10.5555/ab(3)"[doi] OR "10.5555/absent"[doi] OR PMC99[pmcid]']
    run(*arguments, "--refresh", "--strict", code=1)
    assert terms(services)[1:] == ['"10.5555/absent"[doi] OR PMC99[pmcid]']


@pytest.mark.slow
def test_every_command_takes_them(run, services):
    services.add(RECORDS)
    assert run("explain", "PMC1", "10.5555/ab(2)").stdout == run("explain", *IDS[:2]).stdout
    assert run("similar", "PMC3").stdout == run("similar", IDS[2]).stdout
    scores = meshrel_cli.score(pairs=write("pairs.txt", "PMC1 10.5555/ab(2)"))
    assert scores.to_frame().row(0)[:2] == tuple(IDS[:2])
    assert scores.resolved == {"PMC1": IDS[0], "10.5555/ab(2)": IDS[1]}
    write("q.csv", f"topic,id,relevant\nt,PMC1,1\nt,{IDS[0]},1\nt,PMC2,1\nt,10.5555/ab(3),0")
    grid = write("grid.yaml", "dataset: {judgements: q.csv}\nmeasures: [salton]")
    assert meshrel_cli.benchmark(grid).to_frame()["n_same", "n_separate"].row(0) == (1, 2)


def test_a_table_of_dois_and_titles_gets_its_headings(services):
    services.add(RECORDS)
    found = meshrel_cli.load(write("t.csv", "DOI,Title\n10.5555/AB(2),Mine"))
    assert found["id", "name", "title"].row(0) == (IDS[1], "Heart Failure", "Mine")


def test_a_hit_whose_record_never_came_is_not_kept_as_absent(run, services):
    services.add(RECORDS)
    services.faults[EFETCH] = [empty_set] * 3
    assert "not found: PMC1, PMC2" in run("score", "PMC1", "PMC2", code=1).stderr
    assert tsv(run("score", "PMC1", "PMC2").stdout).height == 1


def test_bundled_records_are_found_by_doi_offline():
    pmid, doi = bundled_records().frame.drop_nulls("doi")["id", "doi"].row(0)
    assert meshrel_cli.load(doi.upper())["id"][0] == pmid


def test_a_doi_stays_text_in_the_query(run, services):
    run("score", 401440, 401441, '10.5555/a"[doi]OR"b')
    assert terms(services) == ['"10.5555/a  doi or b"[doi]']


def test_a_query_shows_its_count_and_is_put_on_record(run, services):
    services.add(SAMPLE)
    services.hits["heart & <lung>"] = dict.fromkeys(IDS[::-1], "2020/01/01")
    notes = (
        b"<QueryTranslation>heart[All]</QueryTranslation><ErrorList><PhraseNotFound>lung"
        b"</PhraseNotFound></ErrorList></eSearchResult>"
    )
    services.faults[ESEARCH] = [
        lambda reply: Reply(body=reply.body[:-20]),
        lambda _: Reply(body=b"<eSearchResult><ERROR>Backend failed</ERROR></eSearchResult>"),
        lambda reply: Reply(body=reply.body.replace(b"</eSearchResult>", notes)),
    ]
    result, today = run("score", "pubmed:heart & <lung>"), datetime.now(UTC).date().isoformat()
    assert result.stdout == run("score", *IDS).stdout
    for text in ("3 hits", today, "as: heart[All]", "Warning: PubMed reports PhraseNotFound: lung"):
        assert text in result.stderr
    [record] = (json.loads(path.read_text()) for path in Path("home/searches").iterdir())
    assert (record["query"], record["date"], record["pmids"]) == ("heart & <lung>", today, IDS)


def test_more_hits_than_one_reply_holds(services):
    days = [f"{date(1946, 1, 1) + timedelta(days=n):%Y/%m/%d}" for n in range(0, 29_000, 7)]
    services.hits["a OR b"] = {str(n): days[n % len(days)] for n in range(1, 25_001)}
    assert Query("a OR b").run() == (list(services.hits["a OR b"]), None)
    assert len(services.requests) < 20


@pytest.mark.slow
def test_a_day_with_too_many_hits_is_reported(services):
    services.hits["q"] = {str(n): "2019/05/06" for n in range(1, 10_010)} | {"77777": "1999/01/01"}
    pmids, problem = Query("q").run()
    assert len(pmids) == 10_000 and "10 hits of 'q' could not" in problem
    with pytest.raises(meshrel_cli.DataError, match="could not be listed"):
        meshrel_cli.load("pubmed:q", strict=True)


def test_refused_queries(run, services):
    services.hits["all"] = dict.fromkeys(map(str, range(1, 200_002)), "2020/01/01")
    stderr = run("score", "pubmed:all", code=1).stderr
    assert "200,001 hits" in stderr and "meshrel import" in stderr
    assert "0 hits" in run("score", "pubmed:nothing", code=1).stderr
    assert [request.path for request in services.requests] == [ESEARCH] * 2
    assert "offline" in run("score", "pubmed:all", "--offline", code=2).stderr
    run("score", "pubmed:all", write("bad.txt", "401440\nx1"), code=1)
    assert tsv(run("score", "pubmed:401440", 401441).stdout).height == 1
    assert len(services.requests) == 2


def test_real_replies(run, services, shared):
    for name, expected in (
        ("esearch8.xml", "PhraseNotFound: abcXYZ"),
        ("esearch1.xml", "43 hits of"),
    ):
        body = (shared / "data/formats" / name).read_bytes()
        services.faults[ESEARCH] = [lambda _, body=body: Reply(body=body)]
        assert expected in run("score", "pubmed:query", code=1).stderr
