"""The figures show the result's own numbers, and touch nothing but their axis."""

import dataclasses
import inspect
import itertools
import re
import xml.etree.ElementTree as xml

import matplotlib
import numpy as np
import polars as pl
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure

from genoseg import InputError, blocks, overlap, report
from genoseg.core import messages
from genoseg.domains.result import Excerpt
from genoseg.report.plots import contacts, evidence, genome, style
from tests.report import results
from tests.report.results import DOLLARS, NAMES
from verification.harness import ROOT

PLOTS = [name for name in report.__all__ if name.startswith("plot_")]
EXAMPLES = {
    results.tracks: "folds null scale_profile shift_profile segment_overlaps segmentation",
    results.contact_map: "contact_map boundary_score domain_sizes score_distribution",
    results.cohort: "cohort cnv_frequencies region_signal sample_quality",
    results.windows: "manhattan qq block_gain",
    results.sequence: "composition island_sizes dispersion",
}


@pytest.fixture
def ax():
    return Figure().add_subplot()


def points(ax, color):
    lines = [line for line in ax.lines if line.get_color() == color and line.get_marker() != "None"]
    return np.vstack([line.get_xydata() for line in lines])


@pytest.mark.parametrize("name", PLOTS)
def test_every_figure_is_called_alike_and_refuses_another_result(name, ax):
    draw = getattr(report, name)
    first, second, *others = inspect.signature(draw).parameters.values()
    assert (first.name, second.name, second.default) == ("result", "ax", None)
    assert all(other.kind == other.KEYWORD_ONLY for other in others)
    with pytest.raises(InputError, match=r"this figure needs a \w+; got str"):
        draw("result", ax)


@pytest.mark.parametrize(
    ("example", "name"),
    [(make, name) for make, names in EXAMPLES.items() for name in names.split()],
)
def test_a_figure_draws_on_the_given_axis_alone(example, name):
    figure = Figure(dpi=40)
    ax, other = figure.subplots(2)
    settings, place = matplotlib.rcParams.copy(), ax.get_position(original=True).bounds
    assert getattr(report, f"plot_{name}")(example(), ax) is ax
    assert ax.has_data() and not other.has_data()
    assert figure.axes == [ax, other] and ax.get_position(original=True).bounds == place
    assert dict.items(matplotlib.rcParams) == dict.items(settings)


def test_without_an_axis_a_figure_is_opened():
    from matplotlib import pyplot

    ax = report.plot_qq(results.windows())
    assert pyplot.fignum_exists(ax.figure.number)
    pyplot.close(ax.figure)


def test_a_far_observed_value_keeps_its_number_beyond_the_break(ax):
    result = results.tracks()
    report.plot_null(result, ax, reference=NAMES[2])
    observed = result.table["observed"][0]
    (line,) = [line for line in ax.lines if line.get_label() == "Observed"]
    assert line.get_xdata()[0] == ax.get_xticks()[-1] < observed
    assert ax.get_xticklabels()[-1].get_text() == f"{observed:,}"
    with pytest.raises(InputError, match="no reference is named absent"):
        report.plot_null(result, ax, reference="absent")


def test_tracks_that_cannot_overlap_have_a_page_without_figures(tmp_path):
    query, reference = (
        pl.DataFrame({"chrom": ["1"], "start": [at], "end": [at + 9]}) for at in (0, 90_000)
    )
    genome = {"1": 100_000}
    result = overlap.overlap_test(
        query, reference, genome, scale=1000, n_resamples=200, profiles=True
    )
    assert "<img" not in write(result, tmp_path).read_text()
    for draw in (report.plot_scale_profile, report.plot_shift_profile):
        assert "no fold" in draw(result, Figure().add_subplot()).texts[0].get_text()


def test_the_turned_map_puts_each_pixel_at_its_midpoint_and_distance():
    edges = np.array([0, 10, 20, 35, 40, 50, 60])
    first, distance = np.meshgrid(np.arange(6), np.arange(4))
    excerpt = Excerpt(edges, (10 * first + first + distance).astype(np.float32))
    values, outside = contacts._turn(excerpt, 0, 60, 40)
    middles = (edges[:-1] + edges[1:]) / 2
    for one, two in [(0, 0), (0, 3), (2, 2), (2, 4), (3, 5)]:
        row = int((middles[two] - middles[one]) / 40 * values.shape[0])
        column = int((middles[one] + middles[two]) / 2 / 60 * values.shape[1])
        assert values[row, column] == 10 * one + two and not outside[row, column]
    assert outside[-1, 0]


def test_the_map_outlines_the_domains_and_the_score_marks_the_boundaries():
    result = results.contact_map()
    above, below = Figure().subplots(2)
    report.plot_contact_map(result, above, start="5Mb", end="8Mb")
    report.plot_boundary_score(result, below, start="5Mb", end="8Mb")
    assert above.get_xlim() == below.get_xlim() == (5e6, 8e6)
    domains = result.domains.filter(pl.col("end") > 5e6, pl.col("start") < 8e6)
    roofs = [(roof[0, 0], roof[2, 0]) for roof in above.collections[0].get_segments()]
    assert roofs == domains.select("start", "end").rows() != []
    inside = [position for position in result.table["position"] if 5e6 <= position <= 8e6]
    assert points(below, style.BLUE)[:, 0].tolist() == inside
    with pytest.raises(InputError, match="keeps the map only for"):
        report.plot_contact_map(result, above, start="90Mb", end="91Mb")


def test_the_heat_map_and_the_frequencies_show_the_loss_where_it_is():
    result = results.cohort()
    above, below = Figure().subplots(2)
    image = report.plot_cohort(result, above).images[0].get_array()
    rows, columns = np.nonzero(image < -0.6)
    assert {result.analysed[row] for row in rows} == set(result.table["sample"])
    assert len(set(rows)) == 4
    assert np.array([columns.min(), columns.max()]) * 400 / 700 == pytest.approx([100, 130], abs=2)
    gains, losses = (step.get_data() for step in report.plot_cnv_frequencies(result, below).patches)
    assert gains.values.max() == 0 and losses.values.min() == pytest.approx(-1 / 3)
    assert losses.edges[:-1][losses.values < 0][[0, -1]] == pytest.approx([100, 130], abs=2)


def test_the_manhattan_plot_marks_the_significant_blocks_and_the_true_threshold(ax):
    result = results.windows()
    report.plot_manhattan(result, ax)
    found = result.significant
    assert sorted(points(ax, style.VERMILION)[:, 1]) == sorted(found["neg_log10_pvalue"])
    (line,) = [line for line in ax.lines if line.get_label() == "q = 0.05"]
    assert 10 ** -line.get_ydata()[0] == pytest.approx(0.05 * found.height / 300)


def test_an_enormous_value_leaves_room_for_the_rest(ax):
    report.plot_manhattan(results.windows(60.0), ax)
    top = results.windows(60.0).table["neg_log10_pvalue"].max()
    low, high = (ax.transScale + ax.transLimits).transform([(0, evidence.KNEE), (0, top)])[:, 1]
    assert top > 700 and low > 0.15 and high < 1


def test_a_segment_is_drawn_at_its_place_and_frequency(ax):
    result = results.sequence()
    bars = report.plot_composition(result, ax).collections[0].get_segments()
    ((start, end, inside),) = result.table.select("start", "end", "inside").rows()
    assert [bar.tolist() for bar in bars] == [[[start, inside], [end, inside]]]


def test_a_segment_shorter_than_a_pixel_is_still_seen():
    result = results.sequence()
    table = result.table[[0] * 400].with_columns(start=100 * pl.int_range(400) + 500, inside=0.9)
    figure = Figure(figsize=(24, 2), dpi=100)
    crowded = dataclasses.replace(result, table=table.with_columns(end=pl.col("start") + 1))
    report.plot_composition(crowded, figure.add_subplot()).get_legend().remove()
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    red, _, blue, _ = np.asarray(canvas.buffer_rgba()).astype(int).T
    orange = (red - blue > 100).any(axis=1)
    assert np.count_nonzero(np.diff(orange)) == 2 * 400


def test_thinning_keeps_every_outlier():
    x, y = np.random.default_rng(0).uniform(size=(2, 200_000))
    y[[7, 70]] = 50, 30
    kept = style.distinct(x, y)
    assert {7, 70} <= set(kept) and len(kept) < 6_000


def test_column_peaks_agree_with_a_loop():
    rng = np.random.default_rng(0)
    starts, values, edges = rng.uniform(0, 90, 30), rng.uniform(size=30), np.linspace(0, 100, 41)
    ends = starts + rng.choice([0.01, 9], 30)
    slow = [
        values[(starts < high) & (ends > low)].max(initial=0)
        for low, high in itertools.pairwise(edges)
    ]
    assert genome.peaks_in_columns(starts, ends, values, edges).tolist() == slow


def test_colours_differ_without_telling_red_from_green():
    def seen(color):
        red, green, blue = to_rgb(color)
        return np.array([(red + green) / 2, blue])

    colors = [style.BLUE, style.VERMILION, style.GREY]
    for one, other in zip(colors, colors[1:] + colors[:1], strict=True):
        assert np.linalg.norm(seen(one) - seen(other)) > 0.4
    assert np.all(np.diff(contacts.CONTACTS(np.arange(256))[:, :3] @ [0.21, 0.72, 0.07]) < 0)


def write(result, folder):
    """Write a report, of which no figure may fail."""
    said = []
    with messages.listen(said.append):
        path = report.write_report(result, folder)
    assert said == []
    return path


@pytest.mark.filterwarnings("error::UserWarning:matplotlib", "error::RuntimeWarning")
@pytest.mark.parametrize(
    ("example", "figure", "names"),
    [
        (results.tracks, "folds", NAMES[:-1]),
        (results.cohort, "cohort", [NAMES[2], NAMES[3], NAMES[4], DOLLARS]),
        (results.contact_map, "contact_map", [DOLLARS]),
        (results.sequence, "composition", [DOLLARS]),
    ],
)
def test_names_stay_text_in_figures(example, figure, names, tmp_path):
    write(example(), tmp_path)
    text = "".join(xml.parse(tmp_path / f"{figure}.svg").getroot().itertext())
    assert [name for name in names if name not in text] == []


def test_the_same_result_gives_the_same_bytes_whatever_the_settings(tmp_path):
    write(results.contact_map(), tmp_path / "one")
    own = {"font.size": 20, "savefig.bbox": "tight", "axes.grid": True, "svg.fonttype": "path"}
    with matplotlib.rc_context(own):
        write(results.contact_map(), tmp_path / "two")
        assert matplotlib.rcParams["font.size"] == 20
    for path in (tmp_path / "one").iterdir():
        assert path.read_bytes() == (tmp_path / "two" / path.name).read_bytes(), path.name


@pytest.mark.filterwarnings("error::UserWarning:matplotlib", "error::RuntimeWarning")
@pytest.mark.parametrize(
    "make",
    [
        lambda: results.contact_map(1.0),
        lambda: results.cohort(12, 0),
        lambda: results.sequence(0.41),
    ],
    ids=["domains", "cnv", "islands"],
)
def test_with_no_finding_the_page_says_so_and_still_shows_the_data(make, tmp_path):
    assert make().table.is_empty()
    text = write(make(), tmp_path).read_text()
    assert "Nothing was found" in text and "<img" in text


def test_a_million_rows_stay_under_ten_megabytes(tmp_path):
    z = np.random.default_rng(0).standard_normal(1_000_000)
    z[-1] = 45
    path = write(blocks.combine_blocks(results.associations(z, 22), window=1000), tmp_path)
    assert path.stat().st_size < 10e6
    assert "5,000 strongest of 1,000,000 rows; 995,000 are left out" in path.read_text()
    assert ">999,999,000</td>" in path.read_text()


def test_two_thousand_samples_stay_under_ten_megabytes(tmp_path):
    path = write(results.cohort(2_000), tmp_path)
    assert path.stat().st_size < 10e6
    assert "Of 2,000 samples, all but the 250 most altered are left out" in path.read_text()


def test_a_figure_that_fails_costs_only_itself(tmp_path, monkeypatch):
    monkeypatch.setattr("genoseg.report.plots.blocks.plot_qq", lambda *_: 1 / 0)
    with pytest.warns(UserWarning, match="the figure qq could not be drawn"):
        text = report.write_report(results.windows(), tmp_path).read_text()
    assert "the figure qq could not be drawn" in text and text.count("<img") == 2


def test_the_manual_lists_every_figure():
    assert set(re.findall(r"`(plot_\w+)`", (ROOT / "docs/reports.md").read_text())) == set(PLOTS)
