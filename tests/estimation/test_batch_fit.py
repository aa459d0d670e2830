"""FILTER = 'BATCH': the iterated least squares of (2.66)."""

import re

import numpy as np
import pytest
from helpers import ROOT, deck_text, histories_of, history_of, listing_of
from independent.flyby_analysis import Analysis
from independent.physics import DAY, TIGHT
from mission_decks import MARS_2020, flown_mission, results_of_deck
from printed_trace import assert_follows, working_at
from scipy.integrate import solve_ivp
from scipy.optimize import least_squares

from step5.estimation import batch_descent

NEAR = "START = 6, STOP = 1, INTERVAL = 0.2, MASK = -90, RANDOM_ERROR = T, FILTER = BATCH\n"
SOURCES = "OBSERVE = RANGE, RATE, SUN, SIGMA_GM = 300, SIGMA_RANGE_BIAS = 5, SIGMA_NOISE = 1E-10\n"


def sigmas_of(report):
    return np.sqrt(np.diag(report.covariance))


@pytest.mark.parametrize("more", ["", SOURCES, f"{SOURCES} IGNORE = GM, NOISE"])
def test_one_iteration_gives_the_sequential_estimate_and_covariance(more, monkeypatch):
    monkeypatch.setattr(batch_descent, "_SETTLED", np.inf)
    steps = "STEP = 0.01, TRACE = 1"  # so that both true flights are the same
    batch, sequential = histories_of(f"{NEAR} {more} {steps}", "FILTER = SQUARE_ROOT")
    (fit,), (found,), (expected,) = batch.fits, batch.trace, sequential.trace
    assert len(fit.iterations) == 1
    sigmas = np.sqrt(np.diag(expected.p_after))
    assert (np.abs(found.estimate_after - expected.estimate_after) <= 1e-3 * sigmas).all()
    assert (np.abs(found.p_after - expected.p_after) <= 1e-5 * np.outer(sigmas, sigmas)).all()


def test_considered_errors_keep_their_priors_and_the_sequential_covariance():
    small = (
        "P0 = 3*1., 3*1E-12, 3*1., SIGMA_GM = 3, CONSIDER = GM, RANGE_BIAS, TRACE = 1, STEP = 0.01"
    )
    batch, sequential = histories_of(f"{NEAR} {SOURCES} {small}", "FILTER = SQUARE_ROOT")
    (found,), (expected,) = batch.trace, sequential.trace
    sigmas = np.sqrt(np.diag(expected.p_after))
    assert found.estimate_after[9:] == pytest.approx([0, 0], abs=1e-9)
    assert (np.abs(found.estimate_after - expected.estimate_after) <= 0.01 * sigmas).all()
    assert (np.abs(found.p_after - expected.p_after) <= 1e-3 * np.outer(sigmas, sigmas)).all()


@pytest.mark.slow
@pytest.mark.parametrize("types", ["RATE, SUN, STAR", "RANGE, RATE, STAR, SIGMA_RANGE = 900"])
def test_a_converged_fit_is_that_of_scipys_least_squares_on_the_independent_model(types):
    wide = "P0 = 3*2E7, 3*4E-7, 3*2E7, SIGMA_RATE = 5"  # so that one iteration will not do
    history = history_of(f"{NEAR} {wide}, STEP = 0.01\nOBSERVE = {types}")
    inputs, observations = history.case.inputs, history.residuals
    analysis, prior = Analysis(inputs), np.sqrt(inputs.p0)
    days = np.unique(observations.days_to_go)[::-1]

    def flown(z):
        """The states at each time, in a column for the complex step of each unknown."""
        x = np.zeros((analysis.size, 9), complex)
        x[:9] = (analysis.start_state() + prior * z)[:, None] + 1e-30j * np.diag(prior)

        def slope(time, flat):
            return analysis.slope(time, flat.reshape(x.shape)).ravel()

        path = solve_ivp(slope, (-6 * DAY, -DAY), x.ravel(), t_eval=-days * DAY, **TIGHT)
        return path.y.T.reshape(len(days), *x.shape)

    def weighted(z):
        made = (analysis.observations(day, x) for day, x in zip(days, flown(z), strict=True))
        values = np.array([value for each in made for _, value, _ in each])
        misfits = (values - observations.value[:, None]) / observations.sigma[:, None]
        return np.vstack([misfits, z[:, None] + 1e-30j * np.eye(9)])

    best = least_squares(
        lambda z: weighted(z)[:, 0].real,
        np.zeros(9),
        lambda z: weighted(z).imag / 1e-30,
        method="lm",
    )
    (fit,), end = history.fits, flown(best.x)[-1][:9]
    to_end = end.imag / 1e-30
    covariance = to_end @ np.linalg.inv(best.jac.T @ best.jac) @ to_end.T
    sigmas, report = np.sqrt(np.diag(covariance)), history.reports[0]
    estimate = report.estimated_deviation + np.r_[report.track.state, 0, 0, 0]
    assert len(fit.iterations) > 2
    assert np.abs((estimate - end[:, 0].real) / sigmas).max() < 0.02
    assert np.abs((fit.iterations[0].estimate - report.estimated_deviation) / sigmas).max() > 0.1
    assert history.state_errors.sigmas[-1] == pytest.approx(sigmas, rel=1e-3)
    rms = np.sqrt(np.mean(best.fun[:-9] ** 2))
    assert fit.iterations[-1].weighted_rms == pytest.approx(rms, rel=1e-3)


@pytest.mark.slow
def test_trials_are_consistent_through_a_periapsis_that_defeats_the_extended_filter():
    cards = """START = 4, STOP = -2, INTERVAL = 0.2, OBSERVE = RANGE, RATE, STAR, TRIALS = 30
      CORRECT = 3, TURNAROUND = 5, SIGMA_GM = 300, SIGMA_STATION = 1, CONSIDER = STATION"""
    batch, extended = histories_of(f"{cards}, FILTER = BATCH", "FILTER = EXTENDED")
    assert [each.days_to_go for each in batch.fits] == [3.4, 3, 0, -2]
    assert [each.prior_days_to_go for each in batch.fits] == [4, 4, 3, 3]
    assert batch.monte_carlo.failed == 0
    assert batch.monte_carlo.consistency[-1].nees_mean == pytest.approx(9, abs=3)
    assert extended.monte_carlo.consistency[-1].nees_mean > 100


@pytest.mark.slow
def test_range_rate_alone_takes_the_grand_tour_past_saturn_and_finds_no_mirror_image():
    """Four of these trials first descend to the mirror image of their flyby, or to nothing."""
    text = (ROOT / "decks/grand_tour_budget.nml").read_text()
    text = text[: text.index("&CASE TITLE = 'GRAND TOUR: CRUISE TO URANUS'")]
    cards = "FILTER = 'BATCH', OBSERVE = 'RATE', TRIALS = 100"
    sample = results_of_deck(text.replace("FILTER = 'EXTENDED'", cards))[-1]["monte_carlo"]
    assert sample["failed"] == 0
    assert sample["consistency"][-1]["nees_mean"] == pytest.approx(9, abs=1.5)


@pytest.mark.slow
def test_a_missions_trials_bear_out_its_budget():
    mission = flown_mission(MARS_2020, "FILTER = BATCH, OBSERVE = RANGE, RATE, DDOR, TRIALS = 40")
    sample, total = mission.monte_carlo, mission.last.total
    assert sample.failed == 0
    assert sample.total.dv_mean_m_s == pytest.approx(total.dv_mean_m_s, rel=0.2)
    assert {each.verdict for each in sample.consistency} == {"HELD"}


def test_a_report_changes_no_later_estimate_and_a_following_case_goes_on_from_the_fit():
    plain, reported, _, followed = histories_of(
        f"{NEAR} START = 12, STOP = 7",
        "REPORT = 11, 9, 7",
        "REPORT = 9, STOP = 9",
        "FOLLOW = T, STOP = 7, REPORT = 7",
    )
    expected = plain.reports[-1]
    for other in (reported, followed):
        change = other.reports[-1].estimated_deviation - expected.estimated_deviation
        assert np.abs(change / sigmas_of(expected)).max() < 0.02
    assert [each.prior_days_to_go for each in (*reported.fits, *followed.fits)] == [12, 12, 12, 9]
    assert np.isfinite(reported.track.target_error).all()


@pytest.mark.slow
def test_the_trials_depend_neither_on_the_jobs_nor_on_their_companions():
    text = deck_text(f"{NEAR} STOP = 5, CORRECT = 5.4, TRIALS = 210", "TRIALS = 20")
    many, few = results_of_deck(text)
    assert [many, few] == results_of_deck(text, jobs=2)
    first = [
        np.array(each["monte_carlo"]["corrections"][0]["first_trials"]) for each in (many, few)
    ]
    assert first[0][:, :20] == pytest.approx(first[1], rel=1e-4)


def test_a_fit_that_does_not_converge_is_told_and_counted(monkeypatch):
    monkeypatch.setattr(batch_descent, "MOST_ITERATIONS", 1)
    history = history_of(f"{NEAR} STOP = 5, TRIALS = 4, TRACE = 5")
    listing = " ".join(listing_of(history).split())
    assert "IS LOST AT E-5: THE BATCH FIT DOES NOT CONVERGE" in listing
    assert re.search(r"E-5 E-6 15 1 \S+ DOES NOT CONVERGE", listing)
    assert history.monte_carlo.failures == {"the batch fit does not converge": 4}


def test_the_listing_has_each_iteration_and_the_trace_follows_from_its_own_numbers():
    history = history_of(f"{NEAR} TRACE = 3, SIGMA_NOISE = 1E-10")
    listing, (fit,) = listing_of(history), history.fits
    printed = re.findall(r"^E-1 +E-6 +75 +\d +(\S+)", listing, re.M)
    assert [*map(float, printed)] == pytest.approx([x.weighted_rms for x in fit.iterations], 2e-3)
    assert listing.count("OF THE FIT AT E-1") == len(printed) > 2

    def predicted(flown, nominal, phi, before, estimate, reference):
        phi = np.vstack([phi, np.eye(9)[6:]])
        return flown - nominal + phi @ (before + estimate - reference)

    page = working_at(listing, "E-3")["2.4"]
    given = "XFLOWN", "X*", "PHI", "X*(K-1)", "XHAT(K-1)", "XREF(K-1)"
    assert_follows(page, "XBAR", predicted, *given)
    given = "DY", "H", "X*", "XBAR", "XREF"
    assert_follows(
        page, "RESIDUAL", lambda y, h, *x: y - h @ (x[0] + x[1] - x[2]), *given, within=0.1
    )
    assert_follows(page, "XHAT", lambda x, k, residual: x + k @ residual, "XBAR", "K", "RESIDUAL")
