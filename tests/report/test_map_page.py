"""map.html in a browser, with real keys, clicks and touches, and on paper."""

import io
import random
from pathlib import Path

import polars as pl
import pytest
from literature import HOSTILE, literature, mapped
from pypdf import PdfReader
from support import tsv, work_offline_in, write

import meshrel_cli

pytestmark = pytest.mark.slow

FIRST = "90000000"  # a paper on heart failure
VIEW = "[view.x, view.y, view.scale / view.whole]"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A map of 360 papers in three topics, whose titles are full of markup."""
    folder = tmp_path_factory.mktemp("map")
    with pytest.MonkeyPatch.context() as patch:
        work_offline_in(folder, patch)
        mapped(literature(HOSTILE, 360), resolution=0.01).save(".")
    return folder


def settled(page):
    page.wait_for_function("() => !isDrawDue && last.view?.scale === view.scale")
    return page


def place_of(page, id_):
    return settled(page).evaluate("id => placeOf(papers.id.indexOf(id))", id_)


def free_dot(page):
    """Return the id and the place of a dot that neither a label nor another dot covers."""
    return settled(page).evaluate("""() => everyone
        .filter(paper => foundAt(...placeOf(paper), 20).paper === paper)
        .map(paper => [papers.id[paper], placeOf(paper)])[0]""")


def search(page, query):
    page.get_by_label("Search").click()
    page.keyboard.press("Control+a")
    page.keyboard.type(query)
    return page.evaluate("emphasis.marked.map(paper => papers.id[paper])")


def saved(page, section):
    with page.expect_download() as download:
        page.locator(section).get_by_role("button", name="Save").click()
    download.value.save_as("saved.txt")
    return Path("saved.txt").read_text().splitlines()


def test_the_mouse_points_zooms_and_drags(browse, folder):
    page = browse(folder / "map.html")
    id_, before = free_dot(page)
    page.mouse.move(*before)
    assert page.get_by_role("tooltip").inner_text().startswith(HOSTILE)
    page.mouse.wheel(0, -900)
    page.wait_for_function("() => view.scale > 2 * view.whole")
    assert place_of(page, id_) == pytest.approx(before, abs=8)
    page.mouse.down()
    page.mouse.move(before[0] + 50, before[1])
    page.mouse.up()
    assert place_of(page, id_)[0] == pytest.approx(before[0] + 50, abs=8)
    assert page.locator("#topics").is_visible()


def test_a_paper_shows_the_neighbours_that_score_finds(browse):
    ids = list(range(401330, 401345))  # so few that the map is built from only eight each
    result = meshrel_cli.map(ids, measure="soft_cosine")
    result.save("map")
    scores = meshrel_cli.score(ids, measure="soft_cosine", frequencies="records", top=10).to_frame()
    papers = result.to_frame().rows_by_key("id", named=True, unique=True)
    page = browse("map/map.html")

    def check(id_):
        paper, nearest = papers[id_], scores.filter(id_a=id_)
        assert page.locator("#paper h2").inner_text() == paper["title"]
        facts = f"{paper['journal']} · {paper['year']} · PMID {id_}"
        assert page.locator("#facts").inner_text() == facts
        link = page.get_by_role("link", name="PubMed").get_attribute("href")
        assert link == f"https://pubmed.ncbi.nlm.nih.gov/{id_}/"
        assert page.locator("#nearest li").all_inner_texts() == [
            f"{papers[other]['title']}\n{score:.3f}" for _, other, score in nearest.rows()
        ]
        in_view = "emphasis.marked.filter(p => isInView(p)).map(p => papers.id[p])"
        assert page.evaluate(in_view) == [id_, *nearest["id_b"]] and nearest.height == 10
        return nearest["id_b"]

    id_, place = free_dot(page)
    page.mouse.click(*place)
    last = check(id_)[-1]
    page.locator("#nearest button").last.click()
    check(last)
    assert page.evaluate("panel.scrollTop") == 0


def test_a_topic_lists_all_its_papers_and_saves_them(browse, folder, run):
    page = browse(folder / "map.html")
    label = settled(page).evaluate("labelBoxes.find(box => box.lines[0] === 'Heart Failure')")
    page.mouse.click(label["x"], label["y"] - 5)
    assert page.locator("#terms li").first.inner_text().split("\n") == ["Heart Failure", "100%"]
    bars = page.locator("#years div").evaluate_all("bars => bars.map(bar => bar.title)")
    assert bars == [f"{year}: 30" for year in range(2000, 2004)]
    titles = page.locator("#topic .papers li").all_inner_texts()
    assert len(titles) == 120 and HOSTILE in titles[0] and page.locator("img").count() == 0

    ids = saved(page, "#topic")
    topic = tsv((folder / "topics.tsv").read_text()).row(label["topic"]["topic"] - 1, named=True)
    assert ids[:5] == topic["typical"].split("; ")
    again = run("map", "saved.txt", "--records", folder / "records.xml", "--strict").stdout
    assert sorted(tsv(again)["id"]) == [str(int(FIRST) + 3 * n) for n in range(120)]

    page.locator("#topic .papers button").nth(60).click()
    page.get_by_role("button", name="Back to the topic").click()
    assert (
        page.locator("#topic .papers button")
        .nth(60)
        .evaluate(
            "b => b === document.activeElement && b.offsetTop - panel.scrollTop < innerHeight"
        )
    )


def test_searching(browse, folder):
    page = browse(folder / "map.html")
    assert len(search(page, "MALARIA <img")) == 120 == page.locator("#found li").count()
    assert len(saved(page, "#found")) == 120
    assert search(page, '"failure heart arrest"') and not search(page, '"arrest failure"')
    for query, count in (
        ("malaria OR schizophrenia", 240),
        ("malaria OR schizophrenia NOT malaria", 120),
        ("img AND (malaria OR failure) NOT (heart)", 120),
        ("NOT malaria", 240),
        ("malaria AND", 120),
        (f"PMID- {FIRST} foo", 1),
    ):
        assert len(search(page, query)) == count, query
    assert search(page, "schizo") and not search(page, '"schizo"')
    assert search(page, f"PMID: {FIRST}") == search(page, f"pmid{FIRST}") == [FIRST]
    assert search(page, f"https://pubmed.ncbi.nlm.nih.gov/{FIRST}/") == [FIRST]
    assert search(page, f"90000004,90000002; 12 OR {FIRST}[pmid]") == [
        "90000004",
        "90000002",
        FIRST,
    ]
    assert page.locator("output").inner_text() == "Topics: 0. Publications: 3.\nNot on this map: 12"
    assert page.evaluate("emphasis.marked.every(paper => isInView(paper))")

    search(page, FIRST)
    assert page.evaluate("view.scale > view.whole")
    colours = """place => [
        [...pen.getImageData(...place, 1, 1).data].slice(0, 3),
        channelsOf(colourOf(emphasis.marked[0])),
    ]"""
    page.evaluate("clearOf = () => () => true, draw()")  # so that the label stays over the hit
    drawn, own = page.evaluate(colours, place_of(page, FIRST))
    assert drawn == own
    page.keyboard.press("Enter")
    assert FIRST in page.locator("#facts").inner_text()


def test_own_ids_dois_and_a_topic_that_no_title_names(browse, run):
    rng, doi = random.Random(0), "10.1002/(sici)1-2<3::a>3.0.co;2-#"
    subjects = [["Malaria", "Quinine", "Fever"], ["Asthma", "Cough", "Lung"]]
    rows = [
        (n + 1, f"Étude {n}x", ";".join(rng.sample(subjects[n % 2], 2)), None if n else doi)
        for n in range(20)
    ]
    pl.DataFrame(rows, ["id", "title", "mesh", "doi"], orient="row").write_csv("own.csv")
    meshrel_cli.map("own.csv", measure="jaccard", resolution=0.2).save("map")
    page = browse("map/map.html")
    assert not search(page, "quinine")
    assert page.evaluate("emphasis.lit.filter(Boolean).length") == 10
    assert search(page, "3") == ["3"] and not search(page, "PMID: 3")
    assert search(page, f"https://doi.org/{doi.upper()}, 4") == ["1", "4"]
    page.locator("#found li").first.click()
    assert page.get_by_role("link").get_attribute("href") == (
        "https://doi.org/10.1002/(sici)1-2%3C3%3A%3Aa%3E3.0.co%3B2-%23"
    )
    assert len(search(page, "etude")) == 20 and "--records" in saved(page, "#found")[0]
    again = run("map", "saved.txt", "--records", "own.csv", "--strict").stdout
    assert set(tsv(again)["title"]) == {title for _, title, *_ in rows}


@pytest.mark.parametrize("way", ["Escape", "Whole map", "All topics"])
def test_one_way_back(browse, folder, way):
    page = browse(folder / "map.html")
    whole = page.evaluate(VIEW)
    page.locator("#topics button").first.click()
    page.locator("#topic .papers button").nth(40).hover()
    assert page.get_by_role("tooltip").is_visible() and page.evaluate(VIEW) != whole
    if way == "Escape":
        page.keyboard.press(way)
    else:
        page.get_by_role("button", name=way).press("Enter")
    assert page.evaluate(VIEW) == whole and page.evaluate("emphasis.lit.every(Boolean)")
    assert page.locator("#topics").is_visible() and page.locator("#tip").is_hidden()


def test_the_keyboard_alone(browse, folder):
    page = browse(folder / "map.html")

    def press(*keys):
        for key in keys:
            page.keyboard.press(key)
        return page.evaluate("document.activeElement.id || document.activeElement.tagName")

    x, _, enlarged = page.evaluate(VIEW)
    assert press("Tab", "ArrowRight", "+") == "CANVAS"
    assert page.evaluate("view.x") > x and page.evaluate(VIEW)[2] > enlarged
    assert [press("Tab") for _ in range(5)] == ["closer", "further", "whole", "INPUT", "BUTTON"]
    assert press("Enter") == "topic" and press("Tab") == "back"
    assert press("Tab", "Tab", "Enter") == "paper" and press("Tab", "Enter") == "BUTTON"
    assert press("Escape") == "topics" and press("Shift+Tab") == "INPUT"


@pytest.mark.parametrize("size", [(390, 760), (760, 340)])
def test_a_phone(browse, folder, size):
    page = browse(folder / "map.html", *size)
    assert page.locator("#panel").bounding_box()["height"] > 250
    id_, place = free_dot(page)
    page.touchscreen.tap(*place)
    assert id_ in page.locator("#facts").inner_text() and page.locator("#tip").is_hidden()

    buttons = page.locator("nav").bounding_box()["y"]
    assert page.evaluate("Math.max(...emphasis.marked.map(paper => placeOf(paper)[1]))") < buttons

    before, screen = page.evaluate("view.scale"), page.context.new_cdp_session(page)
    for kind, apart in ("touchStart", 30), ("touchMove", 45), ("touchMove", 60), ("touchEnd", 0):
        fingers = [{"x": 180 + side * apart, "y": 150} for side in (-1, 1) if apart]
        screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": fingers})
    page.wait_for_function("scale => Math.abs(view.scale / scale - 2) < 0.01", arg=before)
    assert id_ in page.locator("#facts").inner_text()

    kept, width = page.evaluate(VIEW), page.evaluate("view.width")
    page.set_viewport_size({"width": size[1], "height": size[0]})
    page.wait_for_function("width => view.width !== width", arg=width)
    assert page.evaluate(VIEW) == pytest.approx(kept)


def test_a_printed_topic_has_the_picture_and_every_paper(browse, folder):
    page = browse(folder / "map.html")
    page.locator("#topics button").first.click()
    sheets = PdfReader(io.BytesIO(settled(page).pdf(format="A4"))).pages
    assert sheets[0].images
    assert "".join(sheet.extract_text() for sheet in sheets).count("onerror") == 120


def test_on_a_crowded_page_the_largest_topics_have_the_labels(browse, folder):
    labelled = browse(folder / "map.html").evaluate("""() => {
        const crowd = Array(200).fill({ ...topics[0], x: view.x, y: view.y });
        placeLabels(pen, [...crowd, { ...topics[2], publications: 1 }], []);
        return labelBoxes.map((box) => box.topic.topic);
    }""")
    assert 6 <= len(labelled) < 200 and set(labelled) == {1}


def test_a_large_map_is_drawn_at_rest_and_its_lists_grow(browse, folder):
    html = (folder / "map.html").read_text("utf-8").replace("CIRCLES = 6000", "CIRCLES = 9")
    page = settled(browse(write("large.html", html.replace("AT_ONCE = 1000", "AT_ONCE = 50"))))
    assert page.evaluate("move(() => zoom(1.2)), last.view.scale < view.scale")
    assert settled(page).evaluate("new Set(pixels.data).size") > 9
    search(page, "img")
    for listed in (50, 100, 150):
        page.wait_for_function(f"() => $('#found .papers ul')?.childElementCount === {listed}")
        page.locator("#found li").last.scroll_into_view_if_needed()
    assert len(saved(page, "#found")) == 360
