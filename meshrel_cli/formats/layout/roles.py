"""The roles that a column may have: the names that suggest each, and the cells that confirm it.

Names are spelled as `column_key` spells them, and listed best first.
"""

import re
from collections.abc import Callable, Iterable

from meshrel_cli.formats.decision_words import decision_in
from meshrel_cli.formats.headings import year_in
from meshrel_cli.formats.ids import (
    MISSING,
    as_doi,
    as_pmcid,
    as_pmid,
    doi_in,
    is_number_like,
    labelled_pmid,
    pmids_in,
)

# What `inspect` shows. `--column` takes these, and the further roles that a user may need to set.
FIELDS = (
    *("id", "pmid", "doi", "title", "abstract", "year", "journal", "authors", "headings"),
    *("references", "decision"),
)
CHOOSABLE = *FIELDS, "pmcid", "major", "qualifiers"
STANDARD_IDS = "pmid", "doi", "pmcid"

# OpenAlex has a list in each of its mesh columns, with an item for each heading and qualifier.
OPENALEX_HEADINGS = "meshdescriptorui", "meshdescriptorname"
# Beside a PMID these are the authors' own words, and PubMed has the real headings.
KEYWORD_NAMES = "keywords", "keyword", "subjects", "subject"
# Only beside a title are these its abstract.
SUMMARY_NAMES = "summary", "description", "dcdescription", "resumen", "resumo", "résumé"
# These may as well say, with a 1, that a paper was found in PubMed.
VAGUE_PMID_NAMES = "pubmed", "pm"
# These may as well hold a journal or a whole citation.
VAGUE_ID_NAMES = "publication", "publicationid", "docid", "document", "doc"

NAMES: dict[str, tuple[str, ...]] = {
    "pmid": (
        *("pmid", "pmids", "pubmedid", "pubmedids", "pubmed", "pubmedpmid", "pm", "medlinepmid"),
        "idspmid",
    ),
    "id": ("id", *VAGUE_ID_NAMES),
    "doi": (
        *("doi", "dois", "idsdoi", "doilink", "di", "itemdoi", "articledoi"),
        "digitalobjectidentifier",
    ),
    "pmcid": ("pmcid", "pmcids", "pmc", "idspmcid", "pubmedcentralid", "pubmedcentral"),
    "title": (
        *("title", "articletitle", "documenttitle", "primarytitle", "displayname", "ti"),
        *("papertitle", "studytitle", "projecttitle", "itemtitle", "recordtitle", "worktitle"),
        *("brieftitle", "publictitle", "officialtitle", "scientifictitle", "granttitle"),
        *("awardtitle", "trialtitle", "manuscripttitle", "thesistitle", "referencetitle"),
        *("titleofarticle", "titleofpaper", "titleofstudy", "titleofpublication", "articlename"),
        *("papername", "titles", "titleprimary", "dctitle", "titel", "titre", "titulo", "título"),
        *("titolo", "publicationtitle"),  # the last is the journal's, if there is another title
    ),
    "abstract": (
        *("abstract", "abstractnote", "abstracttext", "notesabstract", "ab", "abstracts"),
        *("projectabstract", "articleabstract", "paperabstract", "briefsummary", *SUMMARY_NAMES),
    ),
    "year": (
        *("year", "publicationyear", "pubyear", "py", "publishedyear", "yearpublished"),
        *("yearofpublication", "publicationdate", "date", "pubdate", "datepublished"),
        *("publisheddate", "dateofpublication", "coverdate", "fiscalyear", "startyear"),
        "startdate",
    ),
    "journal": (
        *("journal", "journalbook", "sourcetitle", "publicationtitle", "journaltitle"),
        *("journalname", "primarylocationsourcedisplayname", "secondarytitle", "pubtitle"),
        *("source", "so", "venue"),
    ),
    "authors": (
        *("authors", "author", "authornames", "authorname", "authorlist", "authorstring", "au"),
        *("authorshipsauthordisplayname", "authorshipsrawauthorname", "authorfullnames", "af"),
        *("creators", "creator", "contactpiprojectleader"),
    ),
    "headings": (
        *("descriptor", "descriptorui", "descriptorid", "meshid", "meshui", "termid", "conceptid"),
        *("descriptorname", "heading", "meshheading", "meshterm", "meshdescriptor", "term"),
        *("concept", "headings", "descriptors", "meshheadings", "meshterms", "meshids", "mesh"),
        *("mh", "terms", "concepts", *OPENALEX_HEADINGS, *KEYWORD_NAMES),
    ),
    "heading_name": ("descriptorname", "meshdescriptorname", "name"),
    "qualifiers": (
        *("qualifiers", "qualifier", "qualifiername", "qualifiernames", "subheadings"),
        *("subheading", "qualifierui", "qualifierid", "meshqualifiername"),
    ),
    "references": ("citedreferences", "cr", "references", "referencedworks", "citedpmids"),
    "database": ("database", "db", "databasename", "nameofdatabase", "librarycatalog"),
    "database_id": (
        *("id", "publicationid", "lensid", "centralid", "eid", "ut", "key", "utuniquewosid"),
        *("nctnumber", "idoa", "workid"),
    ),
    "extra": ("extra",),  # Zotero's place for other ids, as in "PMID: 1"
    "url": ("url",),  # may be a link to PubMed
    # Only a known export has the last two.
    "accession": (),  # a database's number for the record, which in MEDLINE is the PMID
    "citation": (),  # as in "Journal. 12(3):45-67, 2001 May."
}
# The roles that only stand in for a field.
FIELD_OF_ROLE = {"keywords": "headings", "citation": "journal"} | dict.fromkeys(
    ["accession", "extra", "url"], "pmid"
)
ID_NAMES = *NAMES["pmid"], *NAMES["id"], "doi"
# Where a publication stands in its journal.
CITATION_NAMES = {
    "volume": ("volume", "vol", "vl", "bibliovolume"),
    "issue": ("issue", "issuenumber", "is", "biblioissue"),
    "pages": ("pages", "pagination", "pagerange", "page"),
    "first_page": ("startpage", "pagestart", "firstpage", "bp", "bibliofirstpage"),
    "last_page": ("endpage", "pageend", "lastpage", "ep", "bibliolastpage"),
}

# In a table with references, these tell which of its rows a reference without an id names.
PLACE_NAMES = {
    "volume": CITATION_NAMES["volume"],
    "pages": (*CITATION_NAMES["first_page"], *CITATION_NAMES["pages"]),
    "article_number": ("artno", "articlenumber", "ar"),
}

MAJOR_FLAGS = {
    **dict.fromkeys(["1", "1.0", "1,0", "y", "yes", "t", "true", "*", "x", "major"], True),
    **dict.fromkeys(["0", "0.0", "0,0", "n", "no", "f", "false", "minor", *MISSING], False),
}
# The words in a name of the major flag. A column such as major_bleeding is about the study.
MAJOR_NAME = re.compile(
    r"(is|has|any|main|mesh|descriptor|desc|qualifier|qual|(sub)?heading|term|topic|subject|concept"
    r"|focus|name|flag|indicator|ind|status|bool|yn|major|no[nt]|or|minor|s|\d)*"
)

_DATABASES = re.compile(
    r"(?i)((ovid |pubmed|medline|embase|scopus|web of science|wos|cinahl|psycinfo|central|cochrane"
    r"( library)?|google scholar|proquest)\W*)+"
)
_LONGEST_ID = 200  # characters


def _is_text(cell: str) -> bool:
    """Return whether a cell is more than a number, a date or a screening's yes or no."""
    is_an_answer = len(cell) > 1 and " " not in cell and decision_in(cell)
    return not (is_an_answer or re.fullmatch(r"[\d\s.,;:/%+–-]*", cell))


def _is_one_id(cell: str) -> bool:
    return len(cell) <= _LONGEST_ID and not re.search(r"\n|; ", cell)


# Whether one cell fits a role.
_FITS: dict[str, Callable[[str], object]] = {
    **dict.fromkeys(["title", "abstract", "authors", "headings"], _is_text),
    **dict.fromkeys(["id", "database_id"], _is_one_id),
    # A damaged PMID counts, so that the reader can refuse it with its line.
    "pmid": lambda cell: pmids_in(cell) or is_number_like(cell),
    "doi": doi_in,
    "pmcid": lambda cell: as_pmcid(cell) or cell.isdecimal(),
    "year": year_in,
    "journal": lambda cell: _is_text(cell) and not _DATABASES.fullmatch(cell),
    "references": lambda cell: not re.fullmatch(r"\d{1,4}(\.0)?", cell),  # or else it counts them
    "major": lambda cell: cell.lower().partition("|")[0] in MAJOR_FLAGS,
}
# Cells that can be nothing else give their column a role, whatever its name.
PLAIN_SIGNS: dict[str, Callable[[str], object]] = {
    "doi": as_doi,
    "pmcid": as_pmcid,
    "url": labelled_pmid,
}
# Cells that could be other things too only lead to a note, which calls them by this plural.
VAGUE_SIGNS: dict[str, tuple[str, Callable[[str], object]]] = {
    "pmid": ("PMIDs", lambda cell: 6 <= len(as_pmid(cell) or "") <= 8 or as_doi(cell)),
    "year": ("years", re.compile(r"(19|20)\d\d(\.0)?").fullmatch),
}
# A column with such a name is about other works than the row's own.
ABOUT_OTHER_WORKS = re.compile(
    r"cite|citing|reference|related|parent|review|preprint|funder|data|journal|book|duplicate"
    r"|protocol|regist|errat|correct|retract|supplement|companion"
)


def filled(cells: Iterable[str]) -> list[str]:
    return [cell for cell in cells if cell.lower() not in MISSING]


def cells_fit(role: str, cells: list[str]) -> bool:
    """Return whether these filled cells allow a column the role that its name suggests."""
    if not cells or role not in _FITS:
        return True
    if role in ("id", "database_id"):
        return 2 * sum(map(_is_one_id, cells)) > len(cells)
    is_found_or_not = role == "pmid" and {*cells} == {"0", "1"}
    return any(map(_FITS[role], cells)) and not is_found_or_not
