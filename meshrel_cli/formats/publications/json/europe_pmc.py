"""A result of Europe PMC's search. Only `resultType=core` has headings and abstracts."""

from typing import Any

from meshrel_cli.formats.headings import year_in
from meshrel_cli.formats.ids import as_pmcid, as_pmid, doi_in
from meshrel_cli.formats.publications.json.values import as_names, as_text, is_true
from meshrel_cli.formats.qualifiers import qualifier_name
from meshrel_cli.model.records import Heading, Record


def record(result: dict[str, Any]) -> Record:
    issue = result.get("journalInfo") or {}
    journal = issue.get("journal") or {}
    doi, pmcid = doi_in(as_text(result.get("doi"))), as_pmcid(as_text(result.get("pmcid")))
    pmid = as_pmid(str(result["id"] if result["source"] == "MED" else result.get("pmid")))
    own_id = f"{result['source']}:{result['id']}"  # some sources number their records too
    rows = (result.get("meshHeadingList") or {}).get("meshHeading", [])
    return Record(
        id=pmid or doi or pmcid or own_id,
        headings=list(map(_heading, rows)) or None,
        title=as_text(result.get("title")),
        journal=as_text(journal.get("medlineAbbreviation") or result.get("journalTitle")),
        year=year_in(str(result.get("pubYear"))),
        volume=as_text(issue.get("volume") or result.get("journalVolume")),
        issue=as_text(issue.get("issue") or result.get("issue")),
        pages=as_text(result.get("pageInfo")),
        abstract=as_text(result.get("abstractText")),
        doi=doi,
        pmcid=pmcid,
        authors=_authors(result),
    )


def _heading(row: dict[str, Any]) -> Heading:
    qualifiers = (row.get("meshQualifierList") or {}).get("meshQualifier", [])
    return Heading(
        row["descriptorName"].strip(),
        major=any(is_true(part.get("majorTopic_YN")) for part in (row, *qualifiers)),
        qualifiers="|".join(qualifier_name(part["qualifierName"]) for part in qualifiers),
    )


def _authors(result: dict[str, Any]) -> list[str] | None:
    listed = (result.get("authorList") or {}).get("author") or []
    names = as_names(author.get("fullName") or author.get("collectiveName") for author in listed)
    return names or as_names((result.get("authorString") or "").removesuffix(".").split(", "))
