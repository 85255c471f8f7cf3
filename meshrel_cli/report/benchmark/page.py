"""report.html: the benchmark's tables and figures on one page."""

from base64 import b64encode
from collections.abc import Sequence
from pathlib import Path

from meshrel_cli.evaluation.results import Results
from meshrel_cli.report.benchmark import sections
from meshrel_cli.report.benchmark.conclusion import conclusion
from meshrel_cli.report.benchmark.figures import Picture
from meshrel_cli.report.pages import rendered


def page(results: Results, pictures: Sequence[Picture], run_json: str) -> str:
    long_tables = {"variants": sections.variants(results)}
    if results.topics:
        long_tables["topics"] = sections.per_topic(results)
    return rendered(
        Path(__file__).with_name("page.html"),
        dataset=results.dataset,
        conclusion=conclusion(results),
        summary=sections.summary(results),
        figures=[(picture.title, b64encode(picture.svg).decode()) for picture in pictures],
        concordance=sections.concordance(results),
        long_tables=long_tables,
        run_json=run_json,
    )
