import base64
import itertools
import json
import re
from html.parser import HTMLParser
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.text import Text

import heuristics
import mpmodels
import validation
from mpmodels.core.wording import design_text, number_text
from mpmodels.flow.structure.drawing import structure_drawing
from validation.reports import figures, write_report
from validation.reports.structures import structure_picture

HOSTILE = ["<script>alert(1)</script>", "$\\frac{$", "_x $a$", '北京 & "co"']


def hostile_flow():
    edges = [{"id": name, "from": HOSTILE[0], "to": HOSTILE[1], "capacity": {0: 0.1, 1: 0.9}} for name in HOSTILE]
    edges.append({"id": "loop", "from": HOSTILE[0], "to": HOSTILE[0], "capacity": 1, "directed": True})
    data = {"kind": "flow", "name": HOSTILE[0], "description": HOSTILE[0], "demand": 1}
    return mpmodels.load(data | {"network": {"edges": edges}, "source": HOSTILE[0], "sink": HOSTILE[1]})


def small_study(_):
    return validation.study(["lines-6", "lev-4a"], ["random"], seeds=2, evaluations=200, workers=1)


def pipeline_claims(problem):
    return validation.verify(problem, [[8, 4, 6, 5, 2, 3, 1, 7, 9, 10], list(range(1, 11))])


def tabulation(problem):
    return mpmodels.tabulate(problem, {"budget": [1, 8000, 9000], "demand": [3, 4]})


PER_INSTANCE = ("convergence", "gaps", "coverage", "front", "pooled")
CASES = {
    "flow": ("mixed-1", mpmodels.evaluate, ["network", "importance", "demand"]),
    "intervals": ("interval-1", mpmodels.evaluate, ["network", "importance", "demand"]),
    "parallel": ("lines-6-time-2", lambda p: validation.verify(p, "table-5"), ["front", "network"]),
    "allocation": ("allocation-6-edges", mpmodels.solve, ["network", "importance", "demand"]),
    "routing": ("routing-26", mpmodels.solve, ["network"]),
    "reduction": ("routing-6", mpmodels.reduce_network, ["reduction", "network"]),
    "plane": ("lev-4a", mpmodels.solve, ["front", "structure", "importance", "subsystems", "subsystems_compared"]),
    "claims": ("pipeline-10", pipeline_claims, ["gaps", "cost_distribution", "cost_distributions"]),
    "search": ("pipeline-10", lambda p: heuristics.search(p, evaluations=100), ["convergence", "cost_distribution"]),
    "tabulation": ("allocation-6-edges", tabulation, ["against_budget", "against_demand"]),
    "reproduction": (None, lambda _: validation.reproduce("routing"), ["outcomes"]),
    "study": (None, small_study, [f"{name}_{instance}" for instance in ("lines-6", "lev-4a") for name in PER_INSTANCE]),
}


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))

    def handle_data(self, data):
        self.text += data

    def images(self):
        sources = [attributes["src"] for tag, attributes in self.tags if tag == "img"]
        return [
            base64.b64decode(source.removeprefix("data:image/svg+xml;base64,"), validate=True) for source in sources
        ]


def text_boxes(figure):
    """Where each piece of text lands, as the renderer measures it."""
    figure.draw_without_rendering()
    texts = [text for legend in figure.legends for text in legend.get_texts()]
    for axes in figure.axes:
        texts += axes.texts
        for axis in (axes.xaxis, axes.yaxis) if axes.axison else ():
            low, high = sorted(axis.get_view_interval())
            ticks = zip(axis.get_majorticklocs(), axis.get_majorticklabels(), strict=False)
            texts += [axis.label, *(label for at, label in ticks if low <= at <= high)]
    return [(text.get_text(), Text.get_window_extent(text).padded(-0.5)) for text in texts if text.get_text()]


def assert_legible(figure):
    boxes = text_boxes(figure)
    for text, box in boxes:
        assert all(figure.bbox.contains(*corner) for corner in box.corners()), f"{text!r} is clipped"
    for (text, box), (other, other_box) in itertools.combinations(boxes, 2):
        assert not box.overlaps(other_box), f"{text!r} overlaps {other!r}"
    assert all(axes.get_ylabel() for axes in figure.axes if axes.axison)


@pytest.mark.parametrize("case", CASES)
def test_each_result_gets_its_pictures_and_no_text_overlaps(case):
    name, work, expected = CASES[case]
    found = figures(work(name), name)
    assert list(found) == expected
    for figure in found.values():
        assert_legible(figure)


@pytest.mark.parametrize("seed", range(4))
def test_labels_of_a_crowded_network_do_not_overlap(seed):
    generator = np.random.default_rng(seed)
    pairs = [(0, 1), *generator.integers(0, 7 + 3 * seed, (12 + 4 * seed, 2)).tolist()]
    edges = [{"from": f"station {a}", "to": f"station {b}", "directed": a % 2 == 0} for a, b in pairs]
    network = {"edges": edges, "defaults": {"capacity": {0: 0.1, 1: 0.9}}}
    problem = {"kind": "flow", "network": network, "source": "station 0", "sink": "station 1", "demand": 1}
    assert_legible(figures(mpmodels.evaluate(problem), problem)["network"])


def test_a_page_has_its_parts_in_order_and_needs_nothing_else(tmp_path):
    problem = mpmodels.load("lines-6")
    result = validation.verify(problem, [[2, 3, 1, 6, 5], [3, 3, 1, 6, 5]])
    write_report(result, tmp_path / "a.html", problem, "mpmodels verify lines-6 mine.csv")
    page = Page(tmp_path / "a.html")
    parts = [result._view().conclusion, "Figure 1.", "line 3 is used on a1 and a2", "mine.csv", result.instance_hash]
    places = [page.text.index(part) for part in (*parts, f"mpmodels {mpmodels.__version__}")]
    assert places == sorted(places)
    assert not {tag for tag, _ in page.tags} & {"script", "link", "a", "iframe", "object"}
    assert [ElementTree.fromstring(image).tag[-3:] for image in page.images()] == ["svg", "svg"]


def test_users_text_stays_text(tmp_path):
    problem = hostile_flow()
    write_report(
        mpmodels.evaluate(problem, details=True), tmp_path / "a.html", problem, f"mpmodels {HOSTILE[0]} \udcff"
    )
    page = Page(tmp_path / "a.html")
    assert "script" not in {tag for tag, _ in page.tags}
    assert all(name in page.text for name in HOSTILE)
    # The Chinese name makes the picture keep its text as text, where it can be read back.
    drawn = {element.text for element in ElementTree.fromstring(page.images()[1]).iter()}
    assert set(HOSTILE[1:]) <= drawn


def test_the_picture_shows_the_results_numbers():
    result = mpmodels.solve("lev-4a")
    (marks,) = figures(result)["front"].axes[0].lines
    assert marks.get_xydata().tolist() == [[s.values[name] for name in result.objectives] for s in result.solutions]


def test_a_better_design_is_drawn_nowhere_below_the_claim_it_beats():
    front = figures(validation.verify("lines-20", "table-9"))["front"]
    claim, better = (line.get_ydata() for line in front.axes[0].lines[:2])
    assert (better >= claim).all()
    assert (better > claim).any()
    assert_legible(front)


def test_results_without_an_answer_still_have_a_report(tmp_path):
    problem = mpmodels.load("lines-6")
    poor = problem.replace(budget=1)
    pairs = [(mpmodels.solve(poor), poor), (mpmodels.evaluate(problem, [1] * 5), problem)]
    for result, instance in [*pairs, (validation.verify(poor, "table-5"), poor), (pairs[0][0], None)]:
        write_report(result, tmp_path / "a.html", instance)
        assert re.search("[Ii]nfeasible", Page(tmp_path / "a.html").text)


def test_a_result_is_not_drawn_on_another_instance():
    with pytest.raises(mpmodels.InputError, match="another instance"):
        figures(mpmodels.evaluate("bridge"), "mixed-1")


@pytest.mark.parametrize("ending", ["svg", "pdf"])
def test_figures_can_be_saved(tmp_path, ending):
    figures(mpmodels.evaluate("bridge", details=True))["demand"].savefig(tmp_path / f"a.{ending}")
    assert (tmp_path / f"a.{ending}").read_bytes().startswith((b"<?xml", b"%PDF"))


def test_a_notebook_can_show_figures_without_pyplot():
    found = figures(mpmodels.evaluate("bridge", details=True))
    assert found["demand"]._repr_png_().startswith(b"\x89PNG")
    assert found._repr_html_().count('<img src="data:image/svg+xml') == len(found) == 2


def test_the_report_of_a_verdict_is_enough_to_check_it(tmp_path):
    problem = mpmodels.load("lines-20")
    result = validation.verify(problem, [[1, 10, 15, 19, 2]])
    write_report(result, tmp_path / "a.html", problem)
    page, (claim,) = Page(tmp_path / "a.html"), result.claims
    better = "".join(map(number_text, claim.better_values.values())) + design_text(claim.better)
    assert f"{claim.place}better{better}" in page.text
    marked = re.findall("<mark>(.*?)</mark>", (tmp_path / "a.html").read_text(encoding="utf-8"))
    assert marked == [number_text(values[claim.gap_in]) for values in (claim.values, claim.better_values)]
    instance = page.text.partition("to save as JSON")[2].partition("To repeat this")[0]
    assert mpmodels.load(json.loads(instance)) == problem


def test_warnings_stand_above_the_conclusion(tmp_path):
    result = mpmodels.evaluate("bridge").model_copy(update={"warnings": [HOSTILE[0]]})
    write_report(result, tmp_path / "a.html")
    text = Page(tmp_path / "a.html").text
    assert text.index(HOSTILE[0]) < text.index("Exact")


def test_the_most_important_edges_of_a_crowded_network_are_labelled_and_idle_ones_are_not():
    """Short bridges join two cliques, where there is least room. The cliques' edges never fail, nor matter."""
    cliques = [(f"{side}{a}", f"{side}{b}") for side in "ab" for a, b in itertools.combinations(range(5), 2)]
    chain = itertools.pairwise(["a0", *(f"station {number}" for number in range(8)), "b0"])
    edges = [{"id": f"idle {n}", "from": a, "to": b, "capacity": 1} for n, (a, b) in enumerate(cliques)]
    edges += [{"id": f"link {n}", "from": a, "to": b, "capacity": {0: 0.1, 1: 0.9}} for n, (a, b) in enumerate(chain)]
    problem = {"kind": "flow", "network": {"edges": edges}, "source": "a1", "sink": "b1", "demand": 1}
    figure = figures(mpmodels.evaluate(problem), problem)["network"]
    labels = {text.get_text() for text in figure.axes[0].texts if not text.get_text().startswith(("a", "b", "s"))}
    assert labels == {f"link {number}\n{0.9**8:.3g}" for number in range(9)}
    assert_legible(figure)


@pytest.mark.parametrize("sets", ["paths", "cuts"])
def test_a_structure_has_a_block_for_each_member_of_its_sets(sets):
    bridge = (("1", "2"), ("3", "4"), ("1", "5", "4"), ("3", "5", "2"))
    design = {position: {"small": 2, "large": int(position)} for position in "12345"}
    figure = structure_picture(
        structure_drawing(mpmodels.Structure(**{sets: bridge}), ()).blocks, design, "this design"
    ).figure
    labels = sorted(text.get_text() for text in figure.axes[0].texts)
    assert labels == sorted(f"{p}\n2 × [small]\n{p} × [large]" for members in bridge for p in members)
    assert_legible(figure)


def test_the_scatter_over_a_front_has_each_design_s_subsystems():
    result = mpmodels.solve("lev-4a")
    rows = [row for s in result.solutions for row in mpmodels.evaluate("lev-4a", s, details=True).details["subsystems"]]
    low, _ = figures(result, "lev-4a")["subsystems_compared"].axes
    drawn = {tuple(point) for line in low.lines for point in line.get_xydata().tolist()}
    assert drawn == {(row["cost"], row["availability_low"]) for row in rows}


def test_several_sequences_share_one_picture_of_their_costs():
    """The paper's Table IV gives each one's chance of costing nothing."""
    claims = [[8, 4, 6, 5, 2, 3, 1, 7, 9, 10], [5, 1, 9, 2, 7, 3, 6, 8, 4, 10], [8, 7, 3, 5, 2, 10, 1, 6, 4, 9]]
    curves = figures(validation.verify("pipeline-10", claims), "pipeline-10")["cost_distributions"].axes[0].lines
    assert [curve.get_ydata()[0] for curve in curves] == pytest.approx([0.563, 0.458, 0.586], abs=5e-4)
