"""An OpenAlex work. Without a PMID, its id is OpenAlex's own."""

from typing import Any

from meshrel_cli.formats.headings import year_in
from meshrel_cli.formats.ids import as_pmcid, as_pmid, doi_in
from meshrel_cli.formats.publications.json.values import as_names, as_text, is_true
from meshrel_cli.formats.qualifiers import qualifier_name
from meshrel_cli.model.records import OPENALEX, Heading, Record


def record(work: dict[str, Any]) -> Record:
    ids = work.get("ids") or {}
    own = work.get("id") or ids.get("openalex")
    venue = (work.get("primary_location") or {}).get("source") or {}
    place = work.get("biblio") or {}
    ends = (as_text(place.get(end)) for end in ("first_page", "last_page"))
    headings = [
        Heading(
            (row.get("descriptor_ui") or row["descriptor_name"]).strip(),
            as_text(row.get("descriptor_name")),
            is_true(row["is_major_topic"]),
            qualifier_name(row.get("qualifier_name") or row.get("qualifier_ui") or ""),
        )
        for row in work.get("mesh") or []
    ]
    return Record(
        id=as_pmid(str(ids.get("pmid"))) or (work.get("id") or ids["openalex"]).rpartition("/")[2],
        headings=headings if "mesh" in work else None,
        title=as_text(work.get("title") or work.get("display_name")),
        journal=as_text(venue.get("display_name")),
        year=year_in(str(work.get("publication_year"))),
        volume=as_text(place.get("volume")),
        issue=as_text(place.get("issue")),
        pages=as_text("-".join(dict.fromkeys(filter(None, ends)))),
        abstract=as_text(work.get("abstract") or _words(work.get("abstract_inverted_index"))),
        doi=doi_in(as_text(work.get("doi") or ids.get("doi"))),
        pmcid=as_pmcid(as_text(ids.get("pmcid"))),
        stand_in=OPENALEX if headings else None,
        authors=as_names(
            (authorship.get("author") or {}).get("display_name")
            or authorship.get("raw_author_name")
            for authorship in work.get("authorships") or []
        ),
        references=[url.rpartition("/")[2] for url in work.get("referenced_works") or []] or None,
        database_ids=[own.rpartition("/")[2]] if own else None,
    )


def _words(inverted: dict[str, list[int]] | None) -> str:
    """Rebuild an abstract from OpenAlex's index of the positions of each word."""
    placed = sorted((place, word) for word, places in (inverted or {}).items() for place in places)
    return " ".join(word for _, word in placed)
