"""The services on loopback, with NIH's iCite among them."""

import json
from urllib.parse import parse_qsl

from fake_services import FakeServices, Reply

ICITE = "/icite/api/pubs"


class ServicesWithICite(FakeServices):
    def __init__(self):
        super().__init__()
        self.environment["MESHREL_ICITE_URL"] = f"{self.url}/icite"
        self.links = []  # the PMIDs of the citing and the cited

    def linked(self, pmids):
        """Answer as iCite does: in any order, without unknown PMIDs, and with null for no list."""
        rows = [
            {
                "pmid": pmid,
                "references": [b for a, b in self.links if a == pmid] or None,
                "cited_by": [a for a, b in self.links if b == pmid] or None,
            }
            for pmid in map(int, pmids[::-1])
        ]
        known = [row for row in rows if row["references"] or row["cited_by"]]
        return Reply(413) if len(pmids) > 200 else Reply(body=json.dumps({"data": known}).encode())

    def answer(self, request):
        path, _, query = request.path.partition("?")
        if path == ICITE:
            request = request._replace(path=path, form=dict(parse_qsl(query)))
            self.files[ICITE] = self.linked(request.form["pmids"].split(","))
        return super().answer(request)
