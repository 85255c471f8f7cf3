import hashlib

import pytest
from support import records_in, write

from meshrel_cli.model.records import HAS_HEADINGS, Heading
from meshrel_cli.sources.bundled import bundled_records
from meshrel_cli.sources.remote import judged


@pytest.fixture
def trec(services, monkeypatch):
    """Two topics that are kept, with 15 relevant and 22 other publications each, and one not."""
    records = records_in(bundled_records().where(HAS_HEADINGS).frame.head(1_200))
    records[0].headings.append(Heading("D999999999", "A Heading of 2030"))
    services.add(records)
    ids = [record.id for record in records]
    passages = [("170", ids[0], "DEFINITELY"), *(("170", id_, "NOT") for id_ in ids[1:30])]
    for topic, own in (("160", ids[:40]), ("163", ids[40:80])):
        passages += [(topic, id_, "DEFINITELY") for id_ in own[:15]]
        passages += [(topic, id_, "POSSIBLY") for id_ in own[10:18]]
        passages += [(topic, id_, "NOT") for id_ in (*own, ids[-1])]
    services.serve_trec(passages, [*ids, "99999999"], errors=ids[-1:])
    sums = {
        path: hashlib.md5(services.files[path]).hexdigest()
        for path in judged.MD5
        if path in services.files
    }
    monkeypatch.setattr(judged, "MD5", sums)
    return services


@pytest.fixture
def grid():
    return write("grid.yaml", "dataset: trec2006\nmeasures: [salton]")
