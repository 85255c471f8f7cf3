"""The tables of known programs, as data. To support another, add an entry to `EXPORTS`."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from meshrel_cli.formats.decision_words import Codes
from meshrel_cli.model.decisions import Decision


@dataclass(frozen=True)
class Export:
    """How one program's table differs from the usual. Names are as `column_key` spells them."""

    name: str
    # Any one of these lists of columns identifies it, provided that its text matches `sign`.
    marks: tuple[str, ...]
    sign: str = ""
    roles: Mapping[str, str] = field(default_factory=dict)  # names to try before the usual ones
    misleading: str = ""  # columns that are not what their names or their cells suggest
    keywords: str = ""  # columns whose words are headings only if the record's database uses MeSH
    has_database_ids: bool = False  # its `id` is the database's, so a PMID names the row instead
    ends_authors_with_a_stop: bool = False
    codes: Codes = ()  # for decisions
    decisions_from: str = ""  # the first column of decisions. Those of the reviewers follow it.

    def wrote(self, columns: Collection[str], text: str) -> bool:
        has_marks = any({*mark.split()} <= {*columns} for mark in self.marks)
        return has_marks and re.search(self.sign, text) is not None


RANKING = Export(
    "meshrel",
    # A reviewer may have deleted some of its columns.
    (
        *("nearestseed rank score", "nearestseed id pmid", "nearestseed id doi"),
        "rank id score reasons note pmid doi",
    ),
    roles={name: name for name in ("id", "pmid", "doi", "title", "abstract", "year", "journal")}
    | {"database_id": "idown publicationid lensid centralid eid ut key utuniquewosid nctnumber"},
)
EXPORTS = (
    Export(
        "Ovid",
        ("orn vn", "orn db ti", "vn db ti", "orn ui ti", "db ui ti so"),
        roles={"accession": "ui", "doi": "do", "year": "yr dp", "journal": "jn", "citation": "so"},
        misleading="id an so cr",
        keywords="mh sh",
        ends_authors_with_a_stop=True,
    ),
    Export(
        "Web of Science",
        ("ti ut", "ti de id", "pt au ti so", "utuniquewosid"),
        misleading="id",  # Keywords Plus
        has_database_ids=True,
    ),
    Export("Scopus", ("eid",), has_database_ids=True),
    Export("Dimensions", ("publicationid", "id"), r"\bpub\.\d{10}\b", has_database_ids=True),
    Export("Lens", ("lensid",), has_database_ids=True),
    Export("OpenAlex", ("id",), r"openalex\.org/W\d", has_database_ids=True),
    Export("iCite", ("pmid relativecitationratio", "pmid nihpercentile")),
    Export("PubMed", ("pmid firstauthor",), ends_authors_with_a_stop=True),
    Export("CENTRAL", ("centralid",), keywords="keywords"),
    Export("Zotero", ("manualtags", "automatictags"), keywords="manualtags automatictags"),
    Export("CENTRAL", ("keywords",), r"\bCN-\d{8}\b|cochranelibrary\.com", keywords="keywords"),
    Export("Rayyan", ("key title notes",), r"(?i)rayyan"),
    Export("Covidence", ("covidence title",)),
    Export(
        "Abstrackr",
        ("internalid sourceid", "internalid consensus", "consensus labeledat"),
        misleading="internalid",
        codes=(
            *(("1", Decision.INCLUDED), ("0", Decision.MAYBE), ("-1", Decision.EXCLUDED)),
            *(("o", Decision.NONE), ("x", Decision.CONFLICT)),  # one label only, or two that differ
        ),
        decisions_from="consensus",
    ),
)
_USUAL = Export("", ())


def export_with(columns: Collection[str], text: str) -> Export:
    """Return the program that wrote a table with these columns, or else a profile with no name."""
    return next((export for export in EXPORTS if export.wrote(columns, text)), _USUAL)
