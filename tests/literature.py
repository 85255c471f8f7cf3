"""Invented papers on three subjects, for the tests of maps."""

import random

from support import as_xml, write

import meshrel_cli
from meshrel_cli.model.records import Heading, Record

SUBJECTS = {
    "Heart Failure": ["Heart Arrest", "Stroke Volume", "Digoxin", "Diuretics", "Dyspnea"],
    "Malaria": ["Quinine", "Anopheles", "Plasmodium", "Fever", "Chloroquine"],
    "Schizophrenia": ["Haloperidol", "Delusions", "Hallucinations", "Clozapine", "Dopamine"],
}
HOSTILE = "</script><img src=x onerror=alert(1)> <!-- {{ 7 }} $^ &amp; \"'"


def literature(title="", size=90):
    """A record's id, modulo 3, is its subject."""
    rng = random.Random(0)
    for number in range(size):
        subject, others = list(SUBJECTS.items())[number % 3]
        names = [subject, *rng.sample(others, 3)]
        headings = [Heading(name, name, name == subject) for name in names]
        yield Record(
            str(90_000_000 + number), headings, f"{title} {' '.join(names)}", "J", 2000 + number % 4
        )


def mapped(records, resolution=0.2, **settings):
    """Coarse, since each subject has several sets of copies."""
    return meshrel_cli.map(write("records.xml", as_xml(records)), resolution=resolution, **settings)
