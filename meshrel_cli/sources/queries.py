"""`pubmed:QUERY` as an input. Its hits change from day to day, so each search is put on record."""

import re
from datetime import UTC, datetime
from typing import NamedTuple

from meshrel_cli.errors import UsageError
from meshrel_cli.files import writing_to
from meshrel_cli.formats.ids import as_pmid
from meshrel_cli.messages import counted, log
from meshrel_cli.model.arrays import checksum_of
from meshrel_cli.sources.store.home import home, write_manifest


class Query(NamedTuple):
    text: str

    @classmethod
    def of(cls, text: str) -> "Query | None":
        """Return the query in an argument, if it is one. `pubmed:123` is a PMID."""
        found = re.match(r"(?is)pubmed:(.*)", text)
        if found and not found[1].strip():
            raise UsageError("the query after pubmed: is empty.")
        return cls(found[1].strip()) if found and not as_pmid(text) else None

    def run(self) -> tuple[list[str], str | None]:
        """Return the PMIDs found and, if PubMed could not list all, a sentence that says so."""
        from meshrel_cli.sources.remote.esearch import MOST_IN_A_REPLY, search

        hits, today = search(self.text), datetime.now(UTC).date().isoformat()
        name = checksum_of("\n".join([self.text, *hits.pmids]))[:12]
        path = home() / "searches" / f"{today}-{name}.json"
        with writing_to(path):
            path.parent.mkdir(parents=True, exist_ok=True)
        write_manifest(path, {"query": self.text, "date": today, **hits._asdict()})
        log.info(
            f"PubMed has {counted(hits.total, 'hit')} for '{self.text}' on {today}. "
            f"They are listed in {path}."
        )
        if hits.translation:
            log.info(f"PubMed read the query as: {hits.translation}")
        for warning in hits.warnings:
            log.warning(f"PubMed reports {warning}")
        if (missing := hits.total - len(hits.pmids)) > 0:
            return hits.pmids, (
                f"{counted(missing, 'hit')} of '{self.text}' could not be listed, as PubMed gives "
                f"at most {MOST_IN_A_REPLY:,} for one day. Split the query."
            )
        return hits.pmids, None
