"""report.html: one page that needs no other file and makes no request."""

from base64 import b64encode
from collections.abc import Sequence
from pathlib import Path

import jinja2

from meshrel_cli.evaluation.results import Results
from meshrel_cli.report import sheets
from meshrel_cli.report.figures import Picture


def page(results: Results, pictures: Sequence[Picture], run_json: str) -> str:
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    template = environment.from_string(Path(__file__).with_name("page.html").read_text("utf-8"))
    return template.render(
        dataset=results.dataset,
        summary=sheets.summary(results),
        figures=[(picture.title, b64encode(picture.svg).decode()) for picture in pictures],
        concordance=sheets.concordance(results),
        long_sheets={"variants": sheets.variants(results), "topics": sheets.per_topic(results)},
        run_json=run_json,
    )
