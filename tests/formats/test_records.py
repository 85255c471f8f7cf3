import csv
import gzip
import io
import json

import openpyxl
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import (
    ARREST,
    HUMANS,
    SAMPLE,
    as_medline,
    as_table,
    as_xml,
    heading_text,
    records_in,
    write,
)

import meshrel_cli
from meshrel_cli import DataError
from meshrel_cli.formats.archives import open_file
from meshrel_cli.formats.ids import Conventions
from meshrel_cli.formats.input_file import InputFile
from meshrel_cli.formats.publications import read_records
from meshrel_cli.model.records import HAS_HEADINGS, Heading, Record
from meshrel_cli.sources.bundled import bundled_records


def as_ris(records):
    return "".join(
        f"TY  - JOUR\nAN  - {r.id}\nID  - 7\nTI  - {r.title}\nKW  - "
        + "\n".join(map(heading_text, r.headings))
        + "\nER  - \n\n"
        for r in records
    )


def works(records):
    return [
        {
            "id": "https://openalex.org/W1",
            "ids": {"pmid": f"https://pubmed.ncbi.nlm.nih.gov/{r.id}"},
            "title": r.title,
            "mesh": [
                {
                    "descriptor_ui": h.descriptor,
                    "descriptor_name": h.name,
                    "qualifier_name": qualifier or None,
                    "is_major_topic": h.major and not place,
                }
                for h in r.headings
                for place, qualifier in enumerate(h.qualifiers.split("|"))
            ],
        }
        for r in records
    ]


def cells(records):
    rows = [[int(r.id), r.title, "; ".join(map(heading_text, r.headings))] for r in records]
    return [["PubMed ID", "Title", "MeSH Terms"], *rows]


def as_csv(records, delimiter=","):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows(cells(records))
    return text.getvalue()


def as_xlsx(records):
    workbook, content = openpyxl.Workbook(), io.BytesIO()
    workbook.active.append(["Notes about the export"])
    sheet = workbook.create_sheet()
    for row in (["My export"], [], *cells(records)):
        sheet.append(row)
    workbook.save(content)
    return content.getvalue()


def as_parquet(records):
    content = io.BytesIO()
    headings = [[heading_text(heading) for heading in record.headings] for record in records]
    pl.DataFrame({"pmid": [float(r.id) for r in records], "mesh": headings}).write_parquet(content)
    return content.getvalue()


TEXT_FORMATS = {
    "xml": as_xml,
    "medline": as_medline,
    "ris": as_ris,
    "json": lambda records: json.dumps(works(records), indent=1, ensure_ascii=False),
    "json page": lambda records: json.dumps({"meta": {}, "results": works(records)}),
    "jsonl": lambda records: "".join(json.dumps(work) + "\n" for work in works(records)),
    "row per heading": as_table,
    "row per publication": as_csv,
    "semicolons": lambda records: as_csv(records, ";"),
}
FORMATS = {**TEXT_FORMATS, "xlsx": as_xlsx, "parquet": as_parquet}
REAL = bundled_records().where(HAS_HEADINGS).frame


def headings(content):
    frame = meshrel_cli.load(write("input", content))
    return frame.select("id", "descriptor", "major", "qualifiers").rows()


def read(text):
    return records_in(read_records(InputFile("input", text.encode()), Conventions()).frame)


@pytest.mark.parametrize("kind", FORMATS)
@given(rows=st.lists(st.integers(0, REAL.height - 1), min_size=1, max_size=6, unique=True))
@pytest.mark.slow
def test_real_records_round_trip_through_every_format(kind, rows):
    records = records_in(REAL[rows])
    found = read_records(open_file(write("input", FORMATS[kind](records))), Conventions())

    def essence(record, by_name):
        merged = {}
        for h in record.headings:
            major, qualifiers = merged.get(
                key := h.name if by_name else h.descriptor, (False, set())
            )
            merged[key] = major or h.major, qualifiers | set(h.qualifiers.split("|"))
        return record.id, merged

    has_ids = kind in ("xml", "row per heading") or "json" in kind
    assert [essence(r, False) for r in records_in(found.frame)] == [
        essence(r, not has_ids) for r in records
    ]


@pytest.mark.parametrize("kind", FORMATS)
@pytest.mark.slow
def test_the_same_scores_in_every_format(run, kind):
    def scores(content):
        return run(
            "score", write("input", content), "--measure", "salton(qualifiers=true)", "--strict"
        )

    assert scores(FORMATS[kind](SAMPLE)).stdout == scores(as_xml(SAMPLE)).stdout


SAVED = {
    "BOM": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 without BOM": lambda text: text.encode("utf-16-le"),
    "Windows-1252": lambda text: text.encode("cp1252"),
    "CRLF": lambda text: text.replace("\r", "").replace("\n", "\r\n"),
    "blank lines": lambda text: "\n" + text.replace("\n", "\n\n"),
    "trailing spaces": lambda text: text.replace("\r", "").replace("\n", "  \n"),
    "gzip": lambda text: gzip.compress(text.encode()),
}


@pytest.mark.parametrize("kind", TEXT_FORMATS)
@pytest.mark.parametrize("how", SAVED)
def test_however_the_file_was_saved(kind, how):
    clean = TEXT_FORMATS[kind](SAMPLE)
    assert meshrel_cli.load(write("a", SAVED[how](clean))).equals(
        meshrel_cli.load(write("b", clean))
    )


@pytest.mark.parametrize(
    "kind", ["xml", "medline", "ris", "jsonl", "row per heading", "row per publication"]
)
def test_exports_joined_in_one_file(kind):
    render = FORMATS[kind]
    assert headings(render(SAMPLE[:1]) + "\ufeff" + render(SAMPLE[1:])) == headings(render(SAMPLE))


def test_medline_exports_joined_without_a_line_break():
    joined = as_medline(SAMPLE[:1]).rstrip() + as_medline(SAMPLE[1:])
    assert headings(joined) == headings(as_medline(SAMPLE))


@pytest.mark.parametrize("kind", ["row per heading", "row per publication"])
def test_a_title_other_letter_case_and_stray_spaces_in_a_table(kind):
    clean = FORMATS[kind](SAMPLE)
    assert headings("Export of 2024\n\n" + clean.upper().replace("\t", " \t ")) == headings(clean)


def test_a_wrapped_heading_with_the_star_on_a_qualifier():
    [record] = read("PMID- 1\nMH  - Heart Arrest/diagnosis/*drug\n      therapy/novel\n")
    assert record.headings == [Heading("Heart Arrest", None, True, "diagnosis|drug therapy|novel")]


@pytest.mark.parametrize(
    "table",
    [
        "pmid,mesh_terms\n5,D006323:Heart Arrest* / Q000175:diagnosis; D006801:Humans",
        "pmid;mesh;;\n5;Heart Arrest/*diagnosis;Humans;",
        "pmid,mesh,mesh.1,year\n5,Heart Arrest/*diagnosis,Humans,1999",
        'pmid\tmesh\n5\tc("Heart Arrest/*diagnosis", "Humans")',
        "pmid,term,qualifier,qualifier_major\n5,Heart Arrest,diagnosis,Y\n5,Humans,NA,NA",
    ],
)
def test_tables_as_other_programs_write_them(table):
    assert headings(table) == [("5", ARREST, True, "diagnosis"), ("5", HUMANS, False, "")]


def test_ris_keywords_that_look_like_tags_or_qualifiers():
    text = "TY  - JOUR\nAN  - 5\nKW  - Heart Arrest\nIL - 6\nHumans\n*mortality\nER  - "
    found = [row[1:] for row in headings(text)]
    assert (HUMANS, False, "") in found and ("D009026", True, "") in found


@pytest.mark.parametrize("kind", ["medline", "ris"])
@pytest.mark.parametrize("dash", "–—")
def test_tags_whose_hyphen_became_a_dash(kind, dash):
    text = FORMATS[kind](SAMPLE)
    assert headings(text.replace("  - ", f"  {dash} ")) == headings(text)


def test_medline_text_that_ends_within_a_heading(caplog):
    read("PMID- 1\nMH  - Heart\n")
    assert not caplog.text
    read("PMID- 1\nMH  - Heart")
    assert "may be cut off" in caplog.text


def test_a_formula_that_was_never_calculated(caplog):
    workbook = openpyxl.Workbook()
    for cell in ("pmid", 401440, "=A2+1"):
        workbook.active.append([cell])
    workbook.save("f.xlsx")
    meshrel_cli.load("f.xlsx")
    assert "no stored result" in caplog.text


def test_repeated_versioned_and_deleted_records():
    def entry(id_, title, version):
        return SAMPLE[0]._replace(id=id_, title=title, version=version)

    entries = [entry("1", "old", 1), entry("2", "high", 2), entry("3", "gone", 1)]
    entries += [entry("1", "new", 1), entry("2", "low", 1)]
    found = read(as_xml(entries, "<DeleteCitation><PMID>3</PMID></DeleteCitation>"))
    assert [(r.id, r.title, r.deleted) for r in found] == [
        ("1", "new", False),
        ("2", "high", False),
        ("3", None, True),
    ]


@pytest.mark.parametrize(
    "keywords",
    [
        "KW  - Heart Arrest/diagnosis/*drug therapy",
        "KW  - Heart Arrest\nKW  - diagnosis\nKW  - *drug therapy",
        "KW  - Heart Arrest/diagnosis/*drug\ntherapy",
        "KW  - Heart Arrest/\ndiagnosis/*drug therapy",
        "KW  - *Heart Arrest/di, dt [Diagnosis, Drug Therapy]",
        "KW  - *Heart Arrest\nKW  - di [Diagnosis]\nKW  - dt [Drug Therapy]",
        "KW  - Heart Arrest/di [Diagnosis]\nKW  - *Heart Arrest/dt [Drug Therapy]",
        "KW  - Heart Arrest / diagnosis; Heart Arrest / drug therapy*; not a heading",
    ],
)
def test_ris_qualifiers(keywords):
    text = f"TY  - JOUR\nAN  - 5\n{keywords}\nKW  - Diagnosis\nER  -"
    assert headings(text) == [
        ("5", "D003933", False, ""),
        ("5", ARREST, True, "diagnosis|drug therapy"),
    ]


@pytest.mark.parametrize(
    ("fields", "id_"),
    [
        ("AN  - 12345678\nDP  - NLM", "12345678"),
        ("AN  - PMID:12345678", "12345678"),
        ("N1  - Extra\nPMID: 12345678", "12345678"),
        ("ID  - 3\nUR  - https://pubmed.ncbi.nlm.nih.gov/12345678/", "12345678"),
        ("DB  - Ovid MEDLINE(R)\nID  - 12345678", "12345678"),
        ("DB  - Embase\nAN  - 46012345\nPM  - 12345678 [link]", "12345678"),
        ("DB  - Embase\nAN  - 46012345\nDO  - 10.1000/x", "10.1000/x"),
        ("DB  - PubMed\nAN  - 12345678\nN1  - Comment in:\nPMID: 401441", "12345678"),
        ("AN  - 46012345\nUR  - https://example.org/ovidweb.cgi?T=JS&D=emed9", "input:1"),
        ("ID  - 123456\nN1  - Comment in: PMID: 12345678", "input:1"),
    ],
)
def test_where_ris_keeps_the_pmid(fields, id_):
    assert read(f"TY  - JOUR\n{fields}\nER  - ")[0].id == id_


@pytest.mark.parametrize(
    "kind", ["xml", "medline", "ris", "json", "jsonl", "semicolons", "xlsx", "parquet"]
)
def test_a_cut_off_file_is_refused(kind):
    with pytest.raises(DataError, match="cut off"):
        headings(FORMATS[kind](SAMPLE)[:-20])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (gzip.compress(as_table(SAMPLE).encode())[:-9], "gzip data is cut off"),
        (as_table(SAMPLE)[:-25], "may be cut off"),
        (b"%PDF-1.7\n12345678", "a PDF"),
        ("<!DOCTYPE html>\n<html>404</html>", "an HTML page"),
        (bytes(range(256)), "binary"),
        ("PMID- 1\nTI  - A\nMH  -Humans\n", "line 3: .* should start with 'MH  - '"),
        ("TY  - JOUR\nTI  - A\nKW  Humans\nER  - ", "line 3: .* should start with 'KW  - '"),
        ('{"error": "API rate limit exceeded"}', "does not hold OpenAlex works"),
        ("<eSearchResult><Id>1</Id></eSearchResult>", "does not hold PubMed records"),
        ("pmid\tdescriptor\tmajor\n1\tHumans\tperhaps", "line 2: major must be 1 or 0"),
        ("pmid,descriptor,non_major\n1,Humans,1", "name the column 'major'"),
        ("pmid,descriptor\n1,Databases, Protein", "line 2: .* a cell may need quotes"),
        ("pmid,descriptor\n1,Humans\n#REF!,Animals", "line 3: .* not a PMID"),
        ("pmid,descriptor\n1.2E+07,Humans", "line 2: .* lost digits"),
        ("pmid,descriptor\n1,Humans\n,Animals", "line 3: the publication id is missing"),
    ],
)
def test_a_wrong_or_damaged_file_is_named_as_such(content, cause):
    with pytest.raises(DataError, match=cause):
        headings(content)


def test_commas_between_headings_get_a_hint(run):
    path = write("t.tsv", "pmid\tmesh\n1\tHeart Arrest, Humans\n2\tHumans; Gout")
    assert "divide them with semicolons" in run("score", path, code=1).stderr


def test_many_unknown_headings_point_to_a_newer_edition(run):
    path = write("r.xml", as_xml([*SAMPLE, Record("5", [Heading("D999999999", "Newer")])]))
    assert "meshrel download mesh20" in run("score", path).stderr


@pytest.mark.parametrize(
    ("name", "count", "first", "heading"),
    [
        ("pubmed-balloongui-set.nbib", 75, "30776994", "Stroke"),
        ("medline_text_named_ris.ris", 50, "30922926", "Dinosaurs"),
        ("endnote_mesh_slash.ris", 34, "24004119", "Lung Neoplasms"),
        ("openalex_works.json", 25, "7807658", "Heart Diseases"),
        ("biopython_pubmed2.xml", 2, "11748933", "Cryopreservation"),
        ("biopython_pubmed4.xml", 1, "27797938", "Pancreatic Neoplasms"),
        ("book_20301577.xml", 1, "20301577", None),
    ],
)
def test_real_exports(shared, name, count, first, heading):
    records = records_in(
        read_records(InputFile.at(shared / "data/formats" / name), Conventions()).frame
    )
    assert (len(records), records[0].id) == (count, first)
    assert all(record.title and record.year and record.id.isdigit() for record in records)
    names = [h.name or h.descriptor for h in records[0].headings]
    assert heading in names if heading else not names


def test_pubmeds_csv_export_is_a_list(run, shared):
    stderr = run("score", shared / "data/formats/pubmed_export.csv", code=1).stderr
    assert "10 publications with no usable heading: 30922926, 37068225" in stderr
