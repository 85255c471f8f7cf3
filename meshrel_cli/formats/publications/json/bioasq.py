"""An article of BioASQ's task A. `meshMajor` has all its headings, so none counts as major."""

from typing import Any

from meshrel_cli.formats.headings import year_in
from meshrel_cli.formats.ids import as_pmid
from meshrel_cli.formats.publications.json.values import as_text
from meshrel_cli.model.records import EXPORTED, Heading, Record


def record(article: dict[str, Any]) -> Record:
    pmid, names = as_pmid(str(article["pmid"])), article.get("meshMajor") or []
    if not pmid or isinstance(names, str) or not {"meshMajor", "abstractText"} & article.keys():
        raise TypeError("not an article of BioASQ")
    return Record(
        id=pmid,
        headings=[Heading(name.strip()) for name in names] or None,
        title=as_text(article.get("title")),
        journal=as_text(article.get("journal")),
        year=year_in(str(article.get("year"))),
        abstract=as_text(article.get("abstractText")),
        stand_in=EXPORTED if names else None,
    )
