"""Small inputs for the tests, and ways to read the output."""

import io
import random
import sys
from pathlib import Path
from xml.sax.saxutils import escape

import numpy as np
import polars as pl

from meshrel_cli.evaluation.grid import open_config, read_grids
from meshrel_cli.measures.contract import Context
from meshrel_cli.model.corpus import match
from meshrel_cli.model.hierarchy import from_tree_numbers
from meshrel_cli.model.records import Heading, Record, Records
from meshrel_cli.sources.bundled import bundled_records

ROOT = Path(__file__).resolve().parents[1]
COMMAND = [sys.executable, "-m", "meshrel_cli"]
EXAMPLE = ROOT / "data" / "pmids.txt"
PLAIN = "salton(ic=false,qualifiers=false,w=1)"

VARIANTS = [
    "salton",
    "salton(ic=false,w=1)",
    "salton(qualifiers=true,w=2.5)",
    "soft_cosine",
    "soft_cosine(ic=false,graph=unit,w=4,lambda=3)",
    "mts",
    "mts(graph=unit,w=slim,lambda=1)",
    "mts(w=slim,lambda=distance)",
    "mts(graph=unit,w=3,lambda=distance)",
    "soft_cosine(similarity=lin)",
    "soft_cosine(ic=false,similarity=resnik)",
    "mts(similarity=wu_palmer,w=2)",
    "mts(similarity=resnik,w=slim)",
    "jaccard",
    "lineage_cosine",
]

ARREST, FAILURE, HORSES, HUMANS = "D006323", "D006333", "D006734", "D006801"
SAMPLE = [
    Record(
        "90000001",
        [
            Heading(ARREST, "Heart Arrest", True, "diagnosis|drug therapy"),
            Heading("D005260", "Female"),
            Heading(HUMANS, "Humans"),
        ],
        "Arrêt cardiaque",
        "J Test",
        2001,
    ),
    Record(
        "90000002",
        [Heading(FAILURE, "Heart Failure", True, "drug therapy"), Heading(HUMANS, "Humans")],
        "Failing hearts",
        "J Test",
        2002,
    ),
    Record(
        "90000003",
        [
            Heading("D030562", "Databases, Protein"),
            Heading(HORSES, "Horse Diseases", True, "prevention & control"),
        ],
        "Horses",
        "J Vet",
        2003,
    ),
]


# Kills the process just before or after its n-th rename, which is when stored data changes.
KILLED_AT_RENAME = """
import os, sys, meshrel_cli
countdown = int(sys.argv[1])
def deadly(rename):
    def wrapped(*paths):
        global countdown
        for step in (lambda: None, lambda: rename(*paths)):
            step()
            countdown -= 1
            if countdown < 0:
                os.kill(os.getpid(), 9)
    return wrapped
os.replace, os.rename = deadly(os.replace), deadly(os.rename)
"""


def write(name, content):
    path = Path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def write_vectors(name, ids, width=5):
    """Random vectors as a table. Gives their cosines."""
    values = np.random.default_rng(0).normal(size=(len(ids), width))
    pl.DataFrame(values).insert_column(0, pl.Series("id", ids)).write_csv(name, separator="\t")
    return values @ values.T / np.outer(*[np.linalg.norm(values, axis=1)] * 2)


def tsv(text):
    ids = dict.fromkeys(["id_a", "id_b", "id", "topic"], pl.String)
    header = text.partition("\n")[0].split("\t")
    ids = {name: kind for name, kind in ids.items() if name in header}
    return pl.read_csv(
        io.StringIO(text), separator="\t", schema_overrides=ids, infer_schema_length=None
    )


def as_xml(records, extra=""):
    def heading(h):
        qualifiers = [q for q in h.qualifiers.split("|") if q]
        flags = [
            "Y" if h.major and i == len(qualifiers) else "N" for i in range(len(qualifiers) + 1)
        ]
        return (
            f'<MeshHeading><DescriptorName UI="{h.descriptor}" MajorTopicYN="{flags[0]}">'
            f"{escape(h.name or '')}</DescriptorName>"
            + "".join(
                f'<QualifierName MajorTopicYN="{flag}">{escape(q)}</QualifierName>'
                for q, flag in zip(qualifiers, flags[1:], strict=True)
            )
            + "</MeshHeading>"
        )

    def abstract(r):
        return (
            f"<Abstract><AbstractText>{escape(r.abstract)}</AbstractText></Abstract>"
            if r.abstract
            else ""
        )

    def authors(r):
        parts = (escape(name).rpartition(" ") for name in r.authors or ())
        listed = "".join(
            f"<Author><LastName>{last}</LastName><Initials>{initials}</Initials></Author>"
            for last, _, initials in parts
        )
        return listed and f"<AuthorList>{listed}</AuthorList>"

    def ids(r):
        kinds = [(kind, id_) for kind, id_ in (("doi", r.doi), ("pmc", r.pmcid)) if id_]
        listed = "".join(f'<ArticleId IdType="{k}">{escape(id_)}</ArticleId>' for k, id_ in kinds)
        return listed and f"<PubmedData><ArticleIdList>{listed}</ArticleIdList></PubmedData>"

    articles = "".join(
        f'<PubmedArticle><MedlineCitation><PMID Version="{r.version or 1}">{r.id}</PMID><Article>'
        f"<Journal><JournalIssue><PubDate><Year>{r.year or ''}</Year></PubDate></JournalIssue>"
        f"</Journal><ArticleTitle>{escape(r.title or '')}</ArticleTitle>{abstract(r)}"
        f"{authors(r)}</Article>"
        f"<MedlineJournalInfo><MedlineTA>{escape(r.journal or '')}</MedlineTA></MedlineJournalInfo>"
        f"<MeshHeadingList>{''.join(map(heading, r.headings))}</MeshHeadingList>"
        f"</MedlineCitation>{ids(r)}</PubmedArticle>\n"
        for r in records
    )
    return f'<?xml version="1.0" ?>\n<PubmedArticleSet>\n{articles}{extra}</PubmedArticleSet>\n'


def heading_text(heading):
    *rest, last = [heading.name or heading.descriptor, *filter(None, heading.qualifiers.split("|"))]
    return "/".join([*rest, "*" * heading.major + last])


def as_medline(records):
    return "\n".join(
        f"PMID- {r.id}\nOWN - NLM\nDP  - {r.year or ''} Jan\nTI  - {r.title or ''}\n"
        f"TA  - {r.journal or ''}\n"
        + "".join(f"MH  - {heading_text(h)}\n" for h in r.headings)
        + "SO  - Source.\n"
        for r in records
    )


def as_table(records):
    rows = [
        f"{r.id}\t{h.descriptor}\t{h.major:d}\t{h.qualifiers}\n"
        for r in records
        for h in r.headings
    ]
    return "pmid\tdescriptor\tmajor\tqualifiers\n" + "".join(rows)


def vocabulary_of(trees):
    """A vocabulary from {id: [tree numbers]}."""
    columns = {"id": list(trees), "name": list(trees), "tree_numbers": list(trees.values())}
    frame = pl.DataFrame(columns).with_columns(synonyms=pl.lit([], pl.List(pl.String)))
    return from_tree_numbers("test", frame)


def random_world(seed, terms=30, publications=12):
    """A hierarchy with several parents and an unconnected part, and records indexed by it."""
    rng = random.Random(seed)
    trees, numbers = {}, []
    for index in range(terms):
        own = []
        for copy in range(rng.choice([1, 1, 2, 3])):
            if numbers and rng.random() < 0.85:
                own.append(f"{rng.choice(numbers)}.{index}{copy}")
            else:
                own.append(f"{rng.choice('ABC')}{index}{copy}")
        trees[f"t{index:04}"] = own
        numbers += own
    trees["island"] = ["V01"]
    records = [
        Record(
            str(100 + 7 * index),
            [
                Heading(
                    term, None, rng.random() < 0.3, rng.choice(["", "", "blood", "blood|urine"])
                )
                for term in rng.sample(sorted(trees), rng.randint(1, 6))
            ],
        )
        for index in range(publications)
    ]
    return trees, records


def context_of(trees, records, bulk=False):
    vocabulary = vocabulary_of(trees)
    corpus, _ = match(Records.collect(records), vocabulary)
    return corpus, Context.of(vocabulary, corpus.term_counts()).narrowed(corpus, bulk)


def assert_reference_grid(output, shared):
    found, expected = tsv(output), tsv((shared / "expected/cohen2006-paper-grid.tsv").read_text())
    assert found.columns[: expected.width] == expected.columns
    assert found["measure"].to_list() == expected["measure"].to_list()
    assert found.height == 482
    tolerances = dict.fromkeys(["cliffs_delta", "mean_separate", "mean_same"], 1e-4)
    tolerances |= dict.fromkeys(["phi", "skew_separate", "skew_same"], 1e-3)
    for column in expected.columns[1:]:
        difference = (found[column] - expected[column]).abs()
        assert (difference <= tolerances.get(column, 0)).all(), column


def records_in(frame):
    return [
        Record(**{**row, "headings": row["headings"] and [Heading(**h) for h in row["headings"]]})
        for row in frame.iter_rows(named=True)
    ]


def with_abstracts(records):
    """Made of the names of its headings, and the next records' titles."""
    return [
        record._replace(
            abstract=" ".join(
                [*(h.name for h in record.headings), *(r.title for r in records[n : n + 1 + n % 4])]
            )
        )
        for n, record in enumerate(records)
    ]


def as_mesh_xml(descriptors):
    """NLM's layout, from rows of (id, name, entry terms, tree numbers), with a cross-reference."""

    def record(id_, name, synonyms, tree_numbers):
        concepts = "".join(
            f"<Concept><TermList><Term><String>{escape(term)}</String></Term></TermList></Concept>"
            for term in (name, *synonyms)
        )
        numbers = "".join(f"<TreeNumber>{number}</TreeNumber>" for number in tree_numbers)
        return (
            "<DescriptorRecord><SeeRelatedList><DescriptorUI>D000000</DescriptorUI>"
            "<DescriptorName><String>Other</String></DescriptorName></SeeRelatedList>"
            f"<DescriptorUI>{id_}</DescriptorUI><DescriptorName><String>{escape(name)}</String>"
            f"</DescriptorName><TreeNumberList>{numbers}</TreeNumberList>"
            f"<ConceptList>{concepts}</ConceptList></DescriptorRecord>\n"
        )

    records = "".join(record(*descriptor) for descriptor in descriptors)
    return f'<?xml version="1.0"?>\n<DescriptorRecordSet>\n{records}</DescriptorRecordSet>\n'


def read_grid(config):
    [grid] = read_grids(open_config(config))
    return grid


def small_dataset(measures="[salton, soft_cosine]", names=("heart", "mind", "germs")):
    """A grid on a few bundled records, and each topic's relevant and other ids."""
    frame = bundled_records().frame
    topics, records = {}, []
    journals = "Circulation", "Am J Psychiatry", "J Bacteriol", "Cancer Res", "Brain Res"
    for index, (name, journal) in enumerate(zip(names, journals, strict=False)):
        sides = (
            frame.filter(journal=journal).head(8),
            frame.filter(journal="Br Med J")[14 * index :][:14],
        )
        topics[name] = [sorted(side["id"]) for side in sides]
        records += records_in(pl.concat(sides))
    write("records.tsv", as_table(records))
    rows = [
        (t, id_, 1 - side) for t, sides in topics.items() for side in (0, 1) for id_ in sides[side]
    ]
    judgements = pl.DataFrame(rows, ["topic", "pmid", "relevant"], orient="row")
    judgements.write_csv("judgements.tsv", separator="\t")
    grid = (
        "dataset: {judgements: judgements.tsv, records: [records.tsv]}\n"
        f"classification: {{iterations: 5, sample_size: 3}}\nmeasures: {measures}\n"
    )
    return write("grid.yaml", grid), topics


def work_offline_in(folder, monkeypatch):
    monkeypatch.setenv("MESHREL_HOME", str(folder / "home"))
    monkeypatch.setenv("MESHREL_OFFLINE", "1")
    monkeypatch.chdir(folder)
