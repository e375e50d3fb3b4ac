import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from scipy.optimize import minimize
from scipy.special import expit

from genoseg import GenosegWarning, InputError
from genoseg.blocks import find_clusters, simulate_subjects
from genoseg.blocks.clusters.ratios import Circles, CircleTest
from genoseg.blocks.clusters.subjects import fit_null

STUDY = simulate_subjects(500, prevalence=0.2, odds_ratio=15, cluster_share=0.08, rng=0)
SUBJECTS = STUDY.subjects


def slow_fit(columns, case):
    design = np.column_stack([np.ones(len(case)), *columns])

    def loss(beta):
        return np.logaddexp(0, (1 - 2 * case) * (design @ beta)).sum()

    def slope(beta):
        return design.T @ (expit(design @ beta) - case)

    found = minimize(loss, np.zeros(design.shape[1]), jac=slope, tol=1e-10)
    return -found.fun, found.x[-1]


@pytest.mark.parametrize("terms", [0, 1, 3])
@pytest.mark.parametrize("seed", range(3))
def test_ratios_agree_with_a_general_optimiser(seed, terms):
    random = np.random.default_rng(seed)
    covariates = random.normal(size=(terms, 300))
    case = random.random(300) < expit(covariates.sum(axis=0) / 2 - 1 + (np.arange(300) < 40))
    case[:4] = True
    table = pl.DataFrame({"case": case, **{f"covariate{at}": x for at, x in enumerate(covariates)}})
    test = CircleTest(fit_null(table, "abc"[:terms]), np.arange(301), "two-sided", True)
    held = np.array([4, 12, 40, 150])
    places, observed = np.tile(np.arange(300), (4, 1)), np.cumsum(case)[held - 1] * 1.0
    circles = Circles(places, held, np.full(4, 300), held * 1.0, observed, observed)
    exact, rough = (
        test.fit(each, np.zeros(4)) for each in (circles, circles._replace(listed=held))
    )
    null = slow_fit(covariates, case)[0]
    fits = [slow_fit([*covariates, np.arange(300) < size], case) for size in held]
    assert exact.log_ratio == pytest.approx([fit[0] - null for fit in fits], abs=1e-4)
    assert exact.log_odds[2:] == pytest.approx([fit[1] for fit in fits[2:]], abs=1e-4)
    assert (np.abs(rough.log_ratio - exact.log_ratio) <= rough.error + 1e-5).all()


def test_the_statistic_is_the_average_over_circles():
    subjects = SUBJECTS[:24]
    x, y, case = *subjects.select("x", "y").to_numpy().T, (subjects["status"] == "case").to_numpy()
    rank = np.hypot(x - x[:, None], y - y[:, None]).argsort().argsort()
    null, ratios = slow_fit([], case)[0], []
    for inside in np.concatenate([rank < size for size in (1, 2, 3, 4, 6, 8, 11, 12)]):
        excess = case[inside].mean() > case.mean()
        ratios.append(math.exp(slow_fit([inside], case)[0] - null) if excess else 1)
    row = find_clusters(subjects, published=True).table.row(0, named=True)
    assert row["circles"] == len(ratios)
    assert row["log_alr"] == pytest.approx(math.log(np.mean(ratios)), abs=1e-4)


@pytest.mark.parametrize("covariates", [[], ["age"]])
def test_the_circle_reported_is_the_planted_one_and_holds_what_it_says(covariates):
    subjects = SUBJECTS.with_columns(pl.col("x", "y").round())  # Shared homes and tied distances.
    result = find_clusters(subjects, covariates=covariates)
    row, truth = result.table.row(0, named=True), STUDY.truth.row(0, named=True)
    assert row["pvalue"] < 1e-4 and "a significant" in result.summary()
    assert math.dist((row["x"], row["y"]), (truth["x"], truth["y"])) < truth["radius"]
    inside = (
        np.hypot(subjects["x"] - row["x"], subjects["y"] - row["y"]).to_numpy()
        <= row["radius"] + 1e-9
    )
    case = (subjects["status"] == "case").to_numpy()
    assert (row["inside"], row["observed"]) == (inside.sum(), case[inside].sum())
    columns = [(subjects[name].to_numpy() - 55) / 10 for name in covariates]
    likelihood, log_odds = slow_fit([*columns, inside], case)
    assert row["log_likelihood_ratio"] == pytest.approx(
        likelihood - slow_fit(columns, case)[0], abs=1e-4
    )
    assert row["odds_ratio"] == pytest.approx(math.exp(log_odds), rel=1e-3)


def test_a_globe_gives_the_plane_s_answer_across_the_date_line():
    degrees = 180 / (math.pi * 6371.0088)
    globe = SUBJECTS.select(
        "status",
        longitude=((pl.col("x") - 50) * degrees + 360) % 360 - 180,
        latitude=pl.col("y") * degrees,
    )
    flat, round_ = (find_clusters(table).table.row(0, named=True) for table in (SUBJECTS, globe))
    assert round_["radius"] == pytest.approx(flat["radius"], rel=0.2)
    assert round_["log_alr"] == pytest.approx(flat["log_alr"], abs=0.5)


def test_local_tests_point_to_the_sub_region():
    x, y, radius = STUDY.truth.row(0)
    near = ((pl.col("x") - x).abs() <= radius) & ((pl.col("y") - y).abs() <= radius)
    district = pl.when(near).then(pl.lit("near")).otherwise((pl.col("y") // 34).cast(pl.String))
    result = find_clusters(
        SUBJECTS.with_columns(district=district), by="district", covariates="age"
    )
    assert result.significant["name"].to_list() == ["near"]
    assert find_clusters(SUBJECTS, grid=25).table["subjects"].sum() == SUBJECTS.height


def test_a_lone_case_is_no_more_surprising_than_its_chance():
    subjects = {"x": np.arange(100), "y": np.zeros(100), "status": np.arange(100) < 2}
    assert find_clusters(subjects, grid=1).table["pvalue"].min() >= 0.02


def test_direction_focus_and_limits_are_obeyed():
    x, y, _ = STUDY.truth.row(0)
    focused = find_clusters(SUBJECTS, focus=(x, y)).table.row(0, named=True)
    assert (focused["x"], focused["y"]) == (x, y) and focused["circles"] < 20
    assert focused["pvalue"] < find_clusters(SUBJECTS).table["pvalue"][0]
    deficit = find_clusters(SUBJECTS, case="control", alternative="less").table
    assert deficit["log_alr"][0] == pytest.approx(find_clusters(SUBJECTS).table["log_alr"][0])
    assert find_clusters(SUBJECTS, max_radius=2).table["radius"][0] <= 2
    assert find_clusters(SUBJECTS, max_share=0.02).table["inside"][0] <= 10


def test_row_order_and_threads_change_nothing():
    subjects = SUBJECTS.with_columns(pl.col("x", "y").round())
    with ThreadPoolExecutor(1) as one:
        found = find_clusters(subjects.reverse(), covariates=["age"], executor=one).table
    assert_frame_equal(found, find_clusters(subjects, covariates=["age"]).table, check_exact=True)


def test_useless_covariates_do_no_harm():
    extra = SUBJECTS.with_columns(
        months=pl.col("age") * 12,
        planet=pl.lit("Earth"),
        immune=((pl.col("status") == "control") & (pl.int_range(pl.len()) % 50 == 0)).cast(
            pl.String
        ),
    )
    found = find_clusters(extra, covariates=["age", "months", "planet", "immune"]).table
    expected = find_clusters(extra.filter(immune="false"), covariates=["age"]).table
    assert found["log_alr"][0] == pytest.approx(expected["log_alr"][0], abs=0.7)


def test_an_unclear_status_is_not_guessed_silently():
    subjects = SUBJECTS.with_columns(
        pl.col("status").replace({"case": "larynx", "control": "lung"})
    )
    with pytest.warns(GenosegWarning, match="rarer status, larynx"):
        find_clusters(subjects)


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (SUBJECTS.with_columns(status=1), {}, "both needed"),
        (SUBJECTS, {"case": "ill"}, "no subject has"),
        (SUBJECTS.with_columns(x=0, y=0), {}, "no circle"),
        (SUBJECTS.with_columns(copy="status"), {"covariates": ["copy"]}, "exactly"),
        (SUBJECTS.rename({"x": "lon", "y": "lat"}), {}, "not a latitude"),
        (SUBJECTS, {"grid": 0}, "positive"),
        (SUBJECTS, {"grid": 5, "focus": (1, 1)}, "only one"),
        (SUBJECTS, {"covariates": ["sex"]}, "no column sex"),
    ],
)
def test_inputs_that_leave_no_test_are_refused(table, options, message):
    with pytest.raises(InputError, match=message):
        find_clusters(table, **options)
