"""The page in a real browser. Each test also fails on any console error or request."""

import numpy as np
import pytest

from distmoea.analysis.report import render
from distmoea.model.constraints import AtMost
from distmoea.model.outcome import Outcome
from distmoea.model.variables import Choice, Real
from tests.report.browser import chromium, drag, settle
from tests.report.runs import beam, reals, run_of, sphere
from tests.support import require

NO_WEBGL = """
const original = HTMLCanvasElement.prototype.getContext;
HTMLCanvasElement.prototype.getContext = function (kind, ...rest) {
  return kind.includes("webgl") ? null : original.call(this, kind, ...rest);
};
"""


@pytest.fixture(scope="module")
def browser():
    with chromium(require("chromium", "chromium")) as opened:
        yield opened


@pytest.fixture
def show(browser, tmp_path):
    path, faults = tmp_path / "report.html", []
    page = browser.new_page(viewport={"width": 1400, "height": 900})
    page.set_default_timeout(120_000)
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
    local = (path.as_uri(), "data:", "blob:")
    page.on("request", lambda request: request.url.startswith(local) or faults.append(request.url))

    def load(runs, webgl=False, reload_seconds=None):
        path.write_text(render(runs if isinstance(runs, dict) else {"run": runs}, reload_seconds), "utf-8")
        if page.url != path.as_uri():
            if not webgl:
                page.add_init_script(NO_WEBGL)
            page.goto(path.as_uri())
            settle(page)
        return page

    yield load
    page.close()
    assert faults == []


def listed(page):
    """The ids on every page of the table."""
    return page.evaluate("""() => {
        const ids = [], next = () => document.querySelector("#pager button:last-child");
        for (;; next().click()) {
            ids.push(...[...document.querySelectorAll("#table tbody tr")].map((row) => +row.dataset.design));
            if (next().disabled) return ids;
        }
    }""")


def point_at(page, mark):
    mark.scroll_into_view_if_needed()
    box = mark.bounding_box()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    return page.locator(".hoverlayer .hovertext")


def test_brushing_sorting_and_choosing(show):
    run = beam()
    page, front = show(run), run.designs(run.front_ids()).rows()
    assert listed(page) == [row["id"] for row in front]

    # The axis of plies runs from 2 to 12, and that of alloy has three equal cells.
    drag(page, "plies", 0.35, 0.75)
    assert listed(page) == [row["id"] for row in front if 6 <= row["plies"] <= 9]
    drag(page, "alloy", 0.7, 1.1)
    both = [row for row in front if 6 <= row["plies"] <= 9 and row["alloy"] == "steel"]
    assert 0 < len(both) < len(front)
    assert listed(page) == [row["id"] for row in both]
    assert page.inner_text("#count") == f"{len(both)} of {len(front)} designs"
    assert page.locator("#filters button").all_inner_texts() == ["6 ≤ plies ≤ 9 ×", "alloy: steel ×"]
    settle(page)
    large = page.evaluate("""() => {
        const { data } = document.querySelector("#front .figure");
        const { marker, meta, customdata } = data.find((trace) => trace.name === "Front");
        return customdata.filter((id, i) => marker.size[i] === meta.size);
    }""")
    knee = int(page.get_attribute(".picks [data-design]", "data-design"))
    assert set(large) == {row["id"] for row in both} - {knee}

    by_width = [row["id"] for row in sorted(both, key=lambda row: row["width"])]
    for expected in (by_width, by_width[::-1]):
        page.click('#table th:has-text("width") button')
        assert listed(page) == expected

    drag(page, "plies", 0.5, 0.3)
    assert page.locator("#filters button").first.inner_text() == "4 ≤ plies ≤ 7 ×"
    drag(page, "plies", 0.9, 0.9)
    page.click("#filters button")
    assert len(listed(page)) == len(front)

    # The axis of mesh is logarithmic, from 1e-4 to 1.
    page.click('#sets button:has-text("Failed")')
    drag(page, "mesh", 0.5, -0.1)
    failed = [row for row in run.designs(run.history.order) if row["status"] != "ok" and row["mesh"] < 0.01]
    assert sorted(listed(page)) == sorted(row["id"] for row in failed)
    page.click("#table tbody tr")
    assert page.inner_text("#details h2").endswith("failed")

    hover = point_at(page, page.locator("#front .scatterlayer .trace").last.locator(".point"))
    assert f"Design {knee}" in hover.text_content()
    page.mouse.down()
    page.mouse.up()
    page.wait_for_selector(f'#details h2:has-text("Design {knee} ")')

    page.click("#columns summary")
    page.check('#columns label:has-text("note") input')
    assert page.locator("#table th").last.inner_text() == "note"


@pytest.mark.parametrize(
    ("objectives", "variables", "panels"), [(1, 3, 1), (3, 5, 3), (5, 7, 10), (10, 100, 45)]
)
def test_any_number_of_objectives_without_webgl(show, objectives, variables, panels):
    run = sphere(objectives, variables, count=40)
    page = show(run)
    assert page.locator("#front .subplot").count() == panels
    marks = page.locator("#front .subplot").first.locator(".point").count()
    assert marks == (40 if objectives == 1 else len(run.front_ids()) + 1)
    assert page.locator("#parallel .Objectives").count() == objectives
    assert page.locator("#details dt").count() == objectives + variables + 1
    assert page.locator("#progress .scatterlayer .js-line").count() == 2


def test_three_objectives_in_three_dimensions(show):
    page = show(sphere(3, count=40), webgl=True)
    assert page.locator("#front .gl-container canvas").is_visible()
    page.click('#front-views button:has-text("Pairs")')
    settle(page)
    assert page.locator("#front .subplot:visible").count() == 3


def always_fails(x):
    raise RuntimeError("no licence")


@pytest.mark.parametrize(
    ("run", "headline", "first_pick", "rows"),
    [
        (lambda: beam(stress=20, count=10), "No feasible design", "Nearest to feasible", 10),
        (
            lambda: run_of(always_fails, reals(2), {"a": "min"}, count=5),
            "No evaluation succeeded",
            "None yet",
            5,
        ),
        (lambda: beam(count=0), "No result yet", "None yet", 0),
        (lambda: sphere(2, count=1, known=1), "Too early to tell", "Best in every objective", 1),
    ],
    ids=["infeasible", "failures", "empty", "known"],
)
def test_runs_with_little_to_show(show, run, headline, first_pick, rows):
    page = show(run())
    assert page.inner_text('[data-answer="progress"] .headline') == headline
    assert first_pick in page.inner_text(".picks")
    assert len(listed(page)) == rows


def test_users_text_stays_text(show):
    tags = ["<b>a</b>&lt;%{x}", "$x$ <br>b"]
    choices = ["</script><script>alert(1)</script>", "=1+1", "{{ 7*7 }}"]
    error = "<img src=x onerror=alert(2)> %{y} <!--"

    def function(x):
        if x["<i>c</i>"] == choices[0]:
            raise RuntimeError(error)
        return {
            tags[0]: x["__proto__"],
            tags[1]: 1 - x["__proto__"],
            "<u>": 1,
            "directory": [choices[0], np.nan],
        }

    variables = {"<i>c</i>": Choice(choices), "__proto__": Real(0, 1)}
    run = run_of(function, variables, dict.fromkeys(tags, "min"), {"<u>": AtMost(2)}, count=60)
    run.history.set_back(Outcome(np.array([0]), "lost", worker="<a href='x'>w</a>", end=50))
    page = show({"<s>run</s>": run})
    assert page.inner_text("h1") == "<s>run</s>"
    assert (
        page.locator("main :is(img, u, s), main :is(td, th, dt, text) :is(b, i:not(.swatch), a)").count() == 0
    )
    assert page.locator("#front :is(.xtitle, .ytitle)").all_text_contents() == [f"{t} (min)" for t in tags]
    assert page.text_content("#failures .xtitle") == "<i>c</i>"
    assert page.inner_text("#failures summary") == error
    assert "<a href='x'>w</a>" in page.locator("#workers .ytick").all_text_contents()
    assert page.locator("#details dt").all_inner_texts()[:6] == [*tags, *variables, "<u> ≤ 2", "directory"]
    hover = point_at(page, page.locator("#front .scatterlayer .trace").last.locator(".point")).text_content()
    assert all(f"{tag}: " in hover for tag in tags)
    point_at(page, page.locator("#failures .bars .point").first)
    assert error in page.locator("#failures .hovertext").text_content()
    page.click('#sets button:has-text("Failed")')
    page.click("#table tbody tr")
    assert {choices[0], error} <= set(page.locator("#details dd").all_inner_texts())


def test_overlaid_runs(show):
    swapped = {"stiffness": "max", "mass": "min"}
    runs = {
        "a": beam(count=40),
        "b": beam(count=30, seed=2, objectives=swapped),
        "c": beam(stress=1, count=9),
    }
    page = show(runs)
    assert page.locator("#front .legendtext").all_text_contents() == ["a", "b", "c (infeasible)"]
    assert page.locator("#progress .scatterlayer .js-line").count() == 6
    page.click('#runs button:has-text("b")')
    settle(page)
    assert listed(page) == runs["b"].front_ids().tolist()[::-1]
    assert "30 of 30" in page.inner_text(".facts:visible")
    assert page.locator("#workers .figure:visible .bars .point").count() == 30


def test_a_large_run_says_that_it_shows_a_sample(show):
    page = show(sphere(2, 100, count=4000))
    assert "Shows a sample" in page.inner_text("#front .note")
    page.click('#sets button:has-text("All")')
    assert page.inner_text("#count").startswith("2,450 designs, a sample of 4,000")


def test_a_watched_page_reloads_and_keeps_the_filters(show):
    page = show(beam(count=40), reload_seconds=3600)
    page.clock.install()
    drag(page, "plies", 0.35, 0.75)
    run = beam(count=80)
    show(run)
    with page.expect_event("load"):
        page.clock.fast_forward(3601_000)
    settle(page)
    assert listed(page) == [row["id"] for row in run.designs(run.front_ids()) if 6 <= row["plies"] <= 9]
