"""report.html in a browser, with real keys, clicks and taps, and on paper."""

import io
import re

import pytest
from pypdf import PdfReader
from support import PLAIN, small_dataset, work_offline_in, write

import meshrel_cli

pytestmark = pytest.mark.slow

HOSTILE = "<script>alert(1)</script> " + "Long" * 20
MEASURES = "[{salton: {ic: [false, true], w: 1..15}}, soft_cosine, {mts: {w: [slim, 2]}}]"


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    """A report whose tables are too long and too wide for one screen or sheet."""
    folder = tmp_path_factory.mktemp("report")
    with pytest.MonkeyPatch.context() as patch:
        work_offline_in(folder, patch)
        grid, _ = small_dataset(MEASURES, names=[HOSTILE, "other"])
        write(grid, grid.read_text() + "ranking: {seeds: [1, 2, 3], iterations: 2}")
        return meshrel_cli.benchmark(grid, out="out").to_frame(), folder / "out" / "report.html"


def column(section, number):
    return section.locator(f"tbody tr:visible td:nth-child({number})").all_inner_texts()


def test_sorting_and_filtering_by_keys_and_clicks(browse, report):
    results, path = report
    page = browse(path)
    section, deltas = page.locator("#variants"), sorted(results["cliffs_delta"])
    header = section.get_by_role("button", name="δ", exact=True)
    assert "↕" in header.evaluate("button => getComputedStyle(button, '::after').content")
    header.click()
    assert column(section, 2) == [f"{delta:.4f}" for delta in deltas[::-1]]

    section.get_by_label("Filter").click()
    for key in ("Tab", "Tab", "Tab", "Enter"):  # past the table and its first header
        page.keyboard.press(key)
    assert column(section, 2) == [f"{delta:.4f}" for delta in deltas]
    section.get_by_label("Filter").press_sequentially("SALTON w=1")
    assert sorted(column(section, 1)) == [
        f"{PLAIN} plain cosine",
        "salton(ic=true,qualifiers=false,w=1)",
    ]
    assert section.locator("output").inner_text() == "2 of 33 rows"
    assert page.evaluate("[...document.images].map(i => i.naturalWidth > 0)") == [True] * 5
    assert page.locator("td").first.inner_text() == f"{PLAIN} plain cosine"


def test_on_a_phone_names_stay_beside_their_numbers(browse, report):
    page = browse(report[1], 390, 800)
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    boxes = page.locator(".scroll:has(table)").all()
    assert len(boxes) == 7
    for box in boxes:
        box.scroll_into_view_if_needed()
        name, number = box.locator("td").first, box.locator("td:not(.text)").first
        before = name.bounding_box()
        assert name.evaluate("cell => cell.scrollWidth <= cell.clientWidth")
        if box.locator("th.text").count() < 3:
            assert number.bounding_box()["x"] + number.bounding_box()["width"] < 390
        box.evaluate("box => { box.scrollLeft = 9999 }")
        last = box.locator("tbody tr").first.locator("td").last.bounding_box()
        assert name.bounding_box()["x"] == pytest.approx(before["x"], abs=1)
        assert before["x"] + before["width"] <= last["x"] < 390 - last["width"]

    section = page.locator("#variants")
    section.get_by_role("button", name="φ SE").tap()
    assert column(section, 16) == sorted(column(section, 16), reverse=True)
    # The figures' text is 8 points, or 10.7 pixels, at their natural size.
    scales = page.evaluate("[...document.images].map(i => i.width / i.naturalWidth)")
    assert min(scales) > 0.89 and page.locator("img").first.bounding_box()["width"] < 390


def test_every_row_and_column_is_printed_on_a4(browse, report):
    page = browse(report[1])
    tables = page.locator("table").evaluate_all(
        "tables => tables.map(t => [...t.rows].map(r => [...r.cells].map(c => c.textContent)))"
    )
    sheets = [s.extract_text() for s in PdfReader(io.BytesIO(page.pdf(format="A4"))).pages]
    printed = re.findall(r"-?\d\.\d{4}\b", " ".join(sheets))
    variants, topics = tables[-2:]
    assert (len(variants), len(variants[0]), len(topics)) == (34, 16, 11)
    wanted = [
        cell for row in variants + topics for cell in row if re.fullmatch(r"-?\d\.\d{4}", cell)
    ]
    assert all(printed.count(cell) >= wanted.count(cell) for cell in set(wanted))
    with_rows = [sheet for sheet in sheets if len(re.findall(r"\d\.\d{4}\b", sheet)) > 9]
    assert len(with_rows) > 1 and all("Measure" in sheet for sheet in with_rows)

    page.set_viewport_size({"width": 703, "height": 1000})  # A4 without its margins
    page.emulate_media(media="print")
    assert page.evaluate("document.documentElement.scrollWidth") == 703
