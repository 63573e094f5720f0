"""A reader's jobs on the page, in Chromium."""

import re
from dataclasses import replace
from fractions import Fraction
from xml.etree import ElementTree

import numpy as np
import pandas
import pytest

import eqbench as library
from tests.reports.samples import HOSTILE, eqbench, rows, run, store

SOLVERS = ["liu-yuan", "coleman-liu-yuan", "mayne-polak", "slsqp"]
PROBLEMS = [f"HS{k}" for k in range(1, 80)] + ["DTOC1L:N=100"]
# Small whole costs, so that many ratios lie exactly on 1.5, 2 and 4. Zero is a failure.
COSTS = np.random.default_rng(0).integers(0, 13, size=(len(PROBLEMS), len(SOLVERS))).tolist()
FIGURE = "figure:not([hidden])"


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    def record(problem, solver, nf):
        progress = {"precision": [[1, 1, 0.05], [nf, nf, 1e-7]], "history": [[nf, 1.0, 0.0]]}
        remarks = {"message": "A long explanation." * 9, "refuted": "saddle"} if nf == 12 else {}
        figures = {
            "f": -1 / 3,
            "nf_solved": 1,
            "ng_solved": 1,
            "safeguards": "restart=2" * (nf == 9),
        }
        return run(problem, solver, nf or None, **progress, **remarks, **figures)

    records = [
        record(problem, solver, nf)
        for problem, row in zip(PROBLEMS, COSTS, strict=True)
        for solver, nf in zip(SOLVERS, row, strict=True)
    ]
    return store(tmp_path_factory.mktemp("page") / "study", records)


@pytest.fixture(params=[1280, 390])
def width(request):
    return request.param


def exact_shares(tau, solvers=range(4)):
    rows = [[row[j] for j in solvers] for row in COSTS]
    return [
        100
        * np.mean([0 < row[s] <= Fraction(tau) * min(filter(None, row), default=0) for row in rows])
        for s in range(len(solvers))
    ]


def readings(page):
    return list(filter(None, page.locator(f"{FIGURE} .reading").all_inner_texts()))


def shares(page):
    return pytest.approx([float(text.rstrip("%")) for text in readings(page)], abs=0.0501)


def column(page, title):
    k = page.locator("#records th").all_text_contents().index(title)
    cells = page.locator(f"#records tbody tr:not(.remarks) > :nth-child({k + 1})")
    return cells.all_text_contents()


def sort(page, title, section="#records"):
    page.locator(section).get_by_role("button", name=re.compile(f"^{title}\\W*$")).first.click()


def switch(page, title):
    page.locator("fieldset").get_by_text(title, exact=True).click()


def saved(page, selector):
    with page.expect_download() as download:
        page.click(selector)
    return download.value.path()


def test_the_read_out_is_the_exact_profile(visit, study, width):
    page = visit(study, width=width)
    plot = page.locator(f"{FIGURE} .plot")
    plot.scroll_into_view_if_needed()
    one, two = (plot.locator("text", has_text=re.compile(f"^{k}$")).bounding_box() for k in "12")
    left, octave = one["x"] + one["width"] / 2, two["x"] - one["x"]
    point = page.touchscreen.tap if width < 500 else page.mouse.move
    for tau in ("1", "1.5", "2", "4"):
        point(left + octave * np.log2(float(tau)) - 1, one["y"] - 50)  # a pixel short of the step
        assert page.input_value(f"{FIGURE} select") == tau
        assert exact_shares(tau) == shares(page)


def test_the_keyboard_reads_every_kind_of_figure(visit, study, width):
    page = visit(study, width=width)
    page.press(f"{FIGURE} .frame", "Home")
    for _ in range(12):
        assert exact_shares(page.input_value(f"{FIGURE} select")) == shares(page)
        page.keyboard.press("ArrowRight")
    assert float(page.input_value(f"{FIGURE} select")) > 1.2

    switch(page, "Precision")
    page.press(f"{FIGURE} .frame", "Home")
    eqbench("profile", study, "--kind", "precision", "-o", study / "precision.csv")
    loosest = rows((study / "precision.csv").read_text())[::8]
    assert readings(page) == [
        f"{float(r['cost']):.2f}, {float(r['fraction']):.1%}" for r in loosest
    ]


def test_taking_a_solver_out_ranks_the_rest_anew(visit, study, width):
    page = visit(study, width=width)
    curve = page.locator(f"{FIGURE} .plot .line").nth(1)
    before = curve.get_attribute("d")
    page.get_by_role("checkbox", name="Show liu-yuan").uncheck()
    assert page.locator(f"{FIGURE} .plot g:visible").count() == 3
    assert "Taken out: liu-yuan." in page.inner_text(f"{FIGURE} figcaption")
    start = [int(path.split()[1].partition("H")[0]) for path in (before, curve.get_attribute("d"))]
    wins = exact_shares(1)[1], exact_shares(1, [1, 2, 3])[0]
    assert start == [round(20 * (100 - share)) for share in wins]

    flags = ("--kind", "nested", "--algo", ",".join(SOLVERS[1:]), "-o", study / "nested.csv")
    eqbench("profile", study, *flags)
    steps = rows((study / "nested.csv").read_text())
    for tau in ("1", "1.5", "2", "4"):
        switch(page, "Performance")
        page.select_option(f"{FIGURE} select", tau)
        assert exact_shares(tau, [1, 2, 3]) == shares(page)
        switch(page, "Nested")
        within = {r["algorithm"]: r["fraction"] for r in steps if float(r["tau"]) <= float(tau)}
        assert [100 * float(share) for share in within.values()] == shares(page)


def test_a_bar_names_its_problem(visit, study, width):
    page = visit(study, "--algo", "liu-yuan,slsqp", address="#kind=ratio", width=width)
    page.press(f"{FIGURE} .frame", "Home")
    seen = []
    for _ in range(3):
        page.keyboard.press("PageUp")
        first, *_, last = COSTS[PROBLEMS.index(page.input_value(f"{FIGURE} select"))]
        assert readings(page) == [str(cost or "failed") for cost in (first, last)]
        seen.append((first or np.inf) / (last or np.inf))
    assert seen == sorted(set(seen))


def test_records_sort_by_their_ratio_and_return_to_the_top(visit, study, width):
    page = visit(study, width=width)
    scrolled = "box => [box.scrollTop, box.scrollTop = 900][0]"
    page.eval_on_selector("#records .scroll", scrolled)
    sort(page, "ratio")
    assert page.eval_on_selector("#records .scroll", scrolled) == 0
    ratios = [nf / min(filter(None, row)) for row in COSTS for nf in row if nf]
    assert column(page, "ratio")[:50] == [f"{r:.2f}" for r in sorted(ratios, reverse=True)[:50]]
    page.select_option("[name=base]", "slsqp")
    page.select_option("[name=solver]", "liu-yuan")
    assert page.eval_on_selector("#records .scroll", scrolled) == 0
    worst = sorted((row[0] / row[3] for row in COSTS if row[0] and row[3]), reverse=True)
    assert list(map(float, filter(None, column(page, "ratio")))) == pytest.approx(worst, abs=0.0051)
    assert column(page, "ratio")[-1] == ""


def test_a_whole_name_matches_itself_alone(visit, study, width):
    page = visit(study, width=width)
    for words, problems, solvers in [
        ("HS7", ["HS7"], SOLVERS),
        ("hs071", ["HS71"], SOLVERS),
        ("HS71 hs-72", ["HS71", "HS72"], SOLVERS),
        ("Liu_Yuan", PROBLEMS, ["liu-yuan"]),
        ("dtoc1l, liu yuan,slsqp", PROBLEMS[-1:], ["liu-yuan", "slsqp"]),
        ("HS7 yuan", ["HS7"], SOLVERS[:2]),
    ]:
        page.fill("[name=words]", words)
        found = list(zip(column(page, "problem"), column(page, "solver"), strict=True))
        assert found == [(problem, solver) for problem in problems for solver in solvers]
    page.fill("[name=words]", "")
    page.select_option("[name=outcome]", "any failure")
    assert len(column(page, "problem")) == sum(row.count(0) for row in COSTS)


def test_records_and_figures_can_be_taken_out(visit, study, width):
    page = visit(study, width=width)
    back = library.read(saved(page, "#records .save")).dropna(axis=1, how="all")
    pandas.testing.assert_frame_equal(back, library.read(study)[back.columns], check_exact=True)
    assert {"f", "kkt", "seconds", "message", "refuted"} < set(back.columns)
    totals = saved(page, "#summary .save >> nth=0").read_text()
    assert totals == eqbench("table", study, "--style", "summary", "--format", "csv")
    page.evaluate("""() => {
        getSelection().selectAllChildren(all("#records tbody tr")[0]);
        document.body.append(element("textarea"));
    }""")
    page.keyboard.press("Control+C")
    page.press("textarea", "Control+V")
    assert page.input_value("textarea").startswith("HS1\tliu-yuan\tsolved\t")

    page.get_by_role("checkbox", name="Show slsqp").uncheck()
    svg = ElementTree.parse(saved(page, f"{FIGURE} .save")).getroot()
    words = [text.text for text in svg.iterfind(".//{*}text")]
    assert {*SOLVERS[:3], "Share of problems"} < set(words)
    assert "slsqp" not in words
    assert len(svg.findall(".//*[@class='line']")) == 6  # in the plot and in the legend


def test_paper_has_all_that_matches_and_says_what_it_lacks(visit, study, width):
    page = visit(study, width=width, address="#outcome=solved")
    assert "left out" in page.inner_text("#records output")
    page.set_viewport_size({"width": 700, "height": 1000})  # A4, within its margins
    page.emulate_media(media="print")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    solved = np.count_nonzero(COSTS)
    assert len(column(page, "problem")) == solved
    assert page.inner_text("#records output").startswith(
        f"{solved} of 320 rows match solved. The ratio"
    )
    assert page.locator("#failures tbody tr:visible").count() == 320 - solved
    assert "Only the chosen one is printed" in page.inner_text("#profiles")
    assert set(page.evaluate("all('tr').map(row => getComputedStyle(row).display)")) == {
        "table-row"
    }
    assert page.evaluate("all('table').every(table => table.offsetWidth <= innerWidth)")


def test_the_address_keeps_the_view(visit, study, width):
    page = visit(study, width=width)
    switch(page, "Solution")
    switch(page, "NG")
    page.get_by_role("checkbox", name="Show slsqp").uncheck()
    page.select_option(f"{FIGURE} select", "1.5")
    page.fill("[name=words]", "HS7 HS8")
    sort(page, "NF")
    sort(page, "solved", "#summary")
    page.click("nav >> text=Records")
    seen = page.inner_text("main")
    assert "NG up to the solution" in seen
    page.reload()
    assert page.inner_text("main") == seen
    assert page.input_value(f"{FIGURE} select") == "1.5"
    page.goto(page.url.partition("#")[0] + "#kind=x&metric=x&until=x&at=x&sort=x&base=x&out=x")
    assert exact_shares(100) == shares(page)


@pytest.mark.parametrize("forced", ["none", "active"])
def test_every_curve_shows_in_the_dark(visit, study, width, forced):
    page = visit(study, color_scheme="dark", forced_colors=forced, width=width)
    paper, *curves = page.evaluate("""() => {
        const pen = element("canvas").getContext("2d", {willReadFrequently: true});
        const curves = all("figure:not([hidden]) .plot .line").map(c => getComputedStyle(c).stroke);
        return [getComputedStyle(all("html")[0]).backgroundColor, ...curves].map((colour) => {
            pen.fillStyle = colour;
            pen.fillRect(0, 0, 1, 1);
            return [...pen.getImageData(0, 0, 1, 1).data].slice(0, 3);
        });
    }""")

    def luminance(colour):
        return 0.05 + (np.array(colour) / 255) ** 2.2 @ [0.2126, 0.7152, 0.0722]

    assert luminance(paper) < 0.1
    assert min(map(luminance, curves)) / luminance(paper) > 3


def test_tables_stay_tables_while_they_fit_and_controls_suit_a_finger(visit, study):
    page = visit(study, width=1100)
    page.evaluate("all('details').forEach((list) => (list.open = true))")
    assert page.locator(".cards").count() == 0
    page.set_viewport_size({"width": 360, "height": 800})
    page.wait_for_function(
        "() => all('.scroll').every((box) => box.scrollWidth <= box.clientWidth + 1)"
    )
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    controls = "button, select, [type=search], fieldset span, .legend li label, .save, summary"
    sizes = page.eval_on_selector_all(
        controls, "all => all.map((c) => Math.min(c.offsetWidth, c.offsetHeight))"
    )
    assert min(filter(None, sizes)) >= 44
    sort(page, "mean NF", "#summary")
    means = page.locator('#summary tbody:visible [data-title="mean NF"]').all_inner_texts()
    assert (means := [float(text.split()[0]) for text in means]) == sorted(means)


def test_labels_stay_text(visit, hostile):
    page = visit(hostile, width=360)
    assert column(page, "solver") == HOSTILE * len(HOSTILE)
    assert page.locator("img").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    assert library.read(file := saved(page, "#records .save")).algorithm.tolist()[:7] == HOSTILE
    assert "'=1+1" in file.read_text("utf-8")
    svg = ElementTree.parse(saved(page, f"{FIGURE} .save")).getroot()
    assert set(HOSTILE) < {text.text for text in svg.iterfind(".//{*}text")}
    page.fill("[name=words]", HOSTILE[2])
    assert column(page, "solver") == HOSTILE[2:3] * len(HOSTILE)


def test_counts_that_are_not_ours_are_marked_and_unknown_ones_unranked(visit, tmp_path):
    records = [
        run("P", "A", 20, status="small_step"),
        run("P", "own", 30, counted_by="solver"),
        run("P", "blind", ng=None, nh=None, counted_by="solver"),
        run("P", "free", 40, ng=0),
        run("Q", "A", None),
    ]
    records[2] = replace(records[2], nf=None)
    page = visit(store(tmp_path / "run", records))
    assert column(page, "solver")[:4] == ["A", "own§", "blind¶", "free‡"]
    assert column(page, "ratio")[:5] == ["1.00", "1.50", "", "2.00", ""]
    assert column(page, "NF")[2] == ""
    assert page.locator(".remarks").all_text_contents() == ["status: small_step "]
    assert "0" not in page.locator("#records b").all_text_contents()
    assert column(page, "outcome")[4:] == ["iteration_limit", *["missing"] * 3]
