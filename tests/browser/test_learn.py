import re
from pathlib import Path

import numpy as np
from playwright.sync_api import expect

from stempeak.core.analysis import Analysis
from stempeak.core.review import Review
from stempeak.core.settings import Settings
from stempeak.core.simulation.demo import Recipe, simulate_demo
from stempeak.core.simulation.truth import Truth
from stempeak.core.stem import reference
from stempeak.explorer.workbench.teaching.lessons import LESSONS
from tests.lesson_claims import CLAIMS, NUMBERS, Seen


def arrive(app, step):
    app.page.locator(f'.tour[data-step="{step}"][aria-busy=false]').wait_for()
    app.settle()


def resimulate(app, **boxes):
    for label, value in boxes.items():
        app.page.get_by_role("group", name="Sandbox").get_by_label(label).fill(str(value))
    app.click("Resimulate")
    app.page.locator(".tour[aria-busy=false]").wait_for()
    app.settle()


def numbers(app, selector, pattern):
    text = " ".join(app.page.locator(selector).first.inner_text().split())
    return [float(each.replace(",", "")) for each in re.search(pattern, text).groups()]


def score(app):
    return numbers(app, ".score", r"(\S+) true (\S+) false (\S+) missed")


def seen(app):
    """From the page alone: the rows' data and the text around them."""
    frame, smoothed, ip = app.frame("smoothed"), app.row("smoothed"), app.row("ip")
    centre, reach = (frame["start"] + frame["end"]) / 2, (frame["end"] - frame["start"]) / 2

    def shown(data, keys):
        x = np.array(data["x"], float) - centre
        inside = abs(x) < reach
        return {"x": x[inside], **{key: np.array(data[key], float)[inside] for key in keys}}

    def tags(data):
        bins = shown(data, ["count"])
        return np.repeat(bins["x"], abs(bins["count"]).astype(int))

    lambda_l, threshold = numbers(app, ".legend", r"([\d.]+); BH threshold ([\d.]+)")
    return Seen(
        *(shown(smoothed[kind], NUMBERS) for kind in ("peaks", "others")),
        *map(tags, (ip["tags"], ip["reverse"], app.row("control")["tags"])),
        *numbers(app, ".status", r"of (\S+) maxima"),
        *score(app),
        threshold,
        lambda_l,
        *numbers(app, ".sidebar .facts", r"Shift (\d+) bp"),
    )


# Each change is made as the step's text asks, with the control that it names.
CHANGES = {
    "rows": lambda app: app.click("Show true sites"),
    "shift": lambda app: app.click("Strands"),
    "narrow": lambda app: app.set("Kernel width", 301),
    "wide": lambda app: app.click("Do it for me"),
    "maxima": lambda app: app.set("Kernel width", 51),
    "pile-up": lambda app: app.set("FDR level", 0.1),
    "floor": lambda app: app.set("λ_L", 0),
    "fdr": lambda app: app.set("FDR level", 0.3),
    "pair": lambda app: resimulate(app, Spacing=100),
    "depth": lambda app: resimulate(app, Depth=0.3),
    "uneven": lambda app: app.click("refined"),
}
MARKERS = {"rows": ["diamond"] * 3, "floor": ["x"], "pair": ["diamond", "inverted_triangle"]}


def test_each_step_of_the_tour_is_true_of_the_calls_on_screen(visit, demo_server):
    app = visit(demo_server, tab="learn")
    answer = app.page.locator(".tour .answer")
    for lesson in LESSONS:
        app.page.get_by_role("button", name=re.compile("Start the tour|Next step")).click()
        arrive(app, lesson.key)
        before = seen(app)
        assert answer.count() == 0
        assert numbers(app, ".lesson .now", r"(\d+) peak") == [len(before.peaks["x"])]
        assert before.true + before.false == app.peak_count()
        CHANGES[lesson.key](app)
        expect(answer).to_be_visible()
        app.settle()
        CLAIMS[lesson.key](before, seen(app))
        if lesson.key in MARKERS:
            assert app.row("smoothed")["markers"]["shape"] == MARKERS[lesson.key]
    app.click("Finish")
    arrive(app, "")


def test_a_link_opens_a_step_that_fits_a_small_window_and_survives_a_reload(visit, demo_server):
    app = visit(demo_server, size=(1280, 720), tab="learn", step="fdr")
    arrive(app, "fdr")
    assert app.locus() == "chr1:446,001-454,000"
    last_row = app.frame("pvalue")
    assert last_row["top"] + last_row["height"] < 720
    assert last_row["left"] + last_row["width"] <= app.page.locator(".tour").bounding_box()["x"]
    expect(app.page.get_by_role("button", name="Do it for me")).to_be_in_viewport(ratio=1)
    expect(app.page.locator(".why")).to_contain_text("q-value")  # The arithmetic is unfolded.
    above, below = (app.page.locator("mfrac > *").nth(n).bounding_box() for n in (0, 1))
    assert above["y"] + above["height"] <= below["y"]

    app.set("FDR level", 0.2)
    resimulate(app, Strength=0.5, Seed=7)
    demo = simulate_demo(Recipe(seed=7, strength=0.5))
    truth = Truth.of(Analysis(demo.dataset).run(Settings(fdr=0.2)).summits, demo.sites)
    expected = [len(truth.true), len(truth.false), len(truth.missed)]
    assert score(app) == expected
    app.page.wait_for_url(re.compile("seed=7"))
    app.page.reload()
    arrive(app, "fdr")
    assert score(app) == expected

    resimulate(app, Depth=1000)
    expect(app.page.locator(".notice")).to_contain_text("The depth is 1000. Give 0.1 to 5.")
    assert score(app) == expected


def test_the_last_step_offers_the_reference_implementation(visit, demo_server):
    app = visit(demo_server, tab="learn", step=LESSONS[-1].key)
    arrive(app, LESSONS[-1].key)
    with app.page.expect_download() as download:
        app.page.get_by_role("link", name="download reference.py").click()
    assert download.value.suggested_filename == "reference.py"
    assert Path(download.value.path()).read_bytes() == Path(reference.__file__).read_bytes()


def test_the_users_data_and_verdicts_outlast_the_tour(visit, serve, data, tmp_path):
    folder = data / "foxa1"
    app = visit(serve("-t", folder / "ip.bed.gz", "-c", folder / "control.bed.gz", "-q", 0.05))
    app.press("a")
    before = app.peak_count(), app.locus(), app.table()
    (path,) = (tmp_path / "state").rglob("*.review.json")
    app.tab("Learn")
    assert app.peak_count() == before[0]
    app.click("Three reads against one")
    arrive(app, "floor")
    app.set("λ_L", 0)
    app.press("r")
    app.tab("Tracks")
    assert (app.peak_count(), app.locus(), app.table()) == before

    app.tab("Learn")
    app.click("A kernel that is too narrow")
    app.page.wait_for_url(re.compile("step=narrow"))
    app.page.reload()
    arrive(app, "narrow")
    app.click("Back to my data")
    assert (app.peak_count(), app.locus()) == before[:2]
    review = Review.open(path)
    assert [verdict.decision for verdict in review.verdicts] == ["accepted"]
    assert review.settings == Settings(fdr=0.05)
