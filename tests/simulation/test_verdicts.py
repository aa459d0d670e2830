"""The Monte Carlo's statistics and judgements, against scipy and on samples made by hand."""

from functools import cache

import numpy as np
import pytest
from helpers import BRIEF, history_of
from independent.physics import DAY, norm
from scipy import stats

from step5.common.settings import Verdict
from step5.common.trial_figures import Comparison, Consistency, SampledCorrection, SampledReport
from step5.simulation import verdicts
from step5.simulation.tally import Moments

TAILS = np.array([0.025, 0.975])


def judged(compare, predictions):
    return [compare(each).verdict for each in predictions]


def test_a_spread_has_the_interval_of_chi_square():
    def compare(predicted, count=40, freedom=70.0):
        return verdicts.compare_spread("X", "KM", 3.0, predicted, count, freedom)

    assert (compare(3).high, compare(3).low) == pytest.approx(
        3 * (70 / stats.chi2.ppf(TAILS, 70)) ** 0.5
    )
    high, low = 3 * (70 / stats.chi2.ppf([0.0005, 0.9995], 70)) ** 0.5
    edges = [low - 1e-3, low + 1e-3, high - 1e-3, high + 1e-3]
    assert judged(compare, edges) == ["FAILED", "HELD", "HELD", "FAILED"]
    assert judged(lambda x: compare(x, 19), edges) == ["FAILED", "UNTESTED", "UNTESTED", "FAILED"]
    near = judged(lambda x: compare(x, freedom=1e6), [2.72, 2.73, 3.33, 3.34])
    assert near == ["FAILED", "NEARLY", "NEARLY", "FAILED"]
    assert compare(9, freedom=0).verdict == "UNTESTED"
    assert verdicts.compare_spread("X", "", np.nan, 1, 40, 40).verdict == "UNTESTED"
    rounding = [verdicts.compare_spread("X", "", *x, 40, 40) for x in ((0, 5e-7), (5e-7, 0))]
    assert [each.verdict for each in rounding] == ["HELD", "HELD"]


def test_a_mean_has_the_interval_of_a_normal():
    found = verdicts.compare_mean("X", 5.0, 5.1, 3.0, 49)
    assert (found.low, found.high) == pytest.approx(stats.norm.ppf(TAILS, 5, 3 / 7))
    assert verdicts.compare_mean("X", 5.0, 5.1, 3.0, 0).verdict == "UNTESTED"


@pytest.mark.parametrize(("count", "level"), [(1000, 0.95), (4000, 0.99), (300, 0.7)])
def test_a_quantile_lies_between_the_order_statistics_of_a_binomial(count, level):
    found = verdicts.compare_quantile("X", np.arange(1.0, count + 1), level, 0.0)
    low, high = stats.norm.ppf(TAILS, *stats.binom.stats(count, level) ** np.array([1, 0.5]))
    assert (found.low, found.high) == (np.floor(low), np.ceil(high) + 1)
    assert found.sample == pytest.approx(1 + level * (count - 1))


def test_a_quantile_needs_five_trials_beyond_it_and_may_have_no_upper_bound():
    def compare(count, predicted):
        return verdicts.compare_quantile("X", np.arange(1.0, count + 1), 0.99, predicted)

    assert [compare(count, 1e4).verdict for count in (0, 490, 510)] == ["UNTESTED"] * 2 + ["HELD"]


def test_a_mean_nees_has_the_bounds_of_chi_square():
    found = verdicts.consistency(4.0, 50, 7.0, 6)
    assert (found.low, found.high) == pytest.approx(stats.chi2.ppf([0.0005, 0.9995], 300) / 50)
    assert judged(lambda x: verdicts.consistency(4.0, 50, x, 6), [4, 7, 8]) == [
        "FAILED",
        "HELD",
        "FAILED",
    ]
    assert (
        judged(lambda x: verdicts.consistency(4.0, *x), [(0, 7.0, 6), (50, 7.0, 0)])
        == ["UNTESTED"] * 2
    )


def checks(*means, verdict=None, trials=50):
    return [
        Consistency(
            9.0 - at, trials, mean, 9, 7, 11, verdict or ("HELD" if 7 < mean < 11 else "FAILED")
        )
        for at, mean in enumerate(means)
    ]


def compared(verdict, name="DELTA-V RMS"):
    return [Comparison(name, "M/S", 2, 1, 3, 40, verdict)]


def burn(verdict, name="DELTA-V RMS"):
    return SampledCorrection(5.123, 50, *[0.0] * 9, compared(verdict, name))


CONSISTENT = (
    "is consistent through E-8: every mean NEES is inside its bounds "
    "or within 10% of the expected value"
)
OFF = "first at E-8: the mean NEES should be 9, and is 1.50E+01 at E-7"
MISLED = (
    "the filter is misled by what it ignores, first at E-8: the mean NEES should be 9, "
    "and is 9.00E+01 at E-8, by its own covariance"
)
MISS = "the DELTA-V RMS is 2.00E+00 M/S, not the predicted 4.00E+01"
AGREES = "every tested statistic of the sample agrees with its prediction"


@pytest.mark.parametrize(
    ("given", "theory", "sentences"),
    [
        (
            (checks(9, 9), [], [burn("HELD")]),
            "HELD",
            ["linear theory held", f"the filter {CONSISTENT}", AGREES],
        ),
        (
            (checks(9, 9), [], [burn("UNTESTED")]),
            "HELD",
            ["linear theory held", f"the filter {CONSISTENT}"],
        ),
        (
            (checks(9, 4, 15), checks(9, 4, 16), []),
            "FAILED",
            [
                "linear theory did not hold to the end; the filter is sound through E-9",
                f"the filter is inconsistent, {OFF}",
            ],
        ),
        (
            (checks(9, 4, 15), checks(9, 90, 16), []),
            "FAILED",
            [
                "linear theory did not hold to the end; it is sound through E-9",
                f"the filter is inconsistent, {OFF}",
                MISLED,
            ],
        ),
        (
            (checks(9, 9), checks(9, 90), []),
            "HELD",
            ["linear theory held", f"the true covariance {CONSISTENT}", MISLED],
        ),
        (
            (checks(9, 9), checks(9, 10.5), []),
            "HELD",
            ["linear theory held", f"the filter {CONSISTENT}"],
        ),
        (
            (
                checks(9, 9),
                [],
                [SampledReport(6.0, 50, compared("FAILED")), burn("FAILED"), burn("HELD")],
            ),
            "FAILED",
            [
                "linear theory did not hold",
                f"the filter {CONSISTENT}",
                f"at the report at E-6 {MISS}",
                f"at the correction at E-5.123 {MISS}",
            ],
        ),
        (
            (checks(9, verdict="UNTESTED"), [], []),
            "UNTESTED",
            ["linear theory is untested: that takes 20 trials"],
        ),
        (
            (checks(9, verdict="UNTESTED", trials=0), [], []),
            "UNTESTED",
            ["linear theory could not be tested: no trial gave a usable error"],
        ),
        (
            ([Consistency(9.0, 50, 0, 0, 0, 0, "UNTESTED")], [], []),
            "UNTESTED",
            ["linear theory could not be tested: no trial gave a usable error"],
        ),
    ],
)
def test_the_verdict_in_words(given, theory, sentences):
    assert verdicts.verdict(*given) == (theory, sentences)


def test_the_last_time_that_is_consistent_is_named():
    assert "consistent through E-7:" in verdicts.verdict(checks(9, 9, 9), [], [])[1][1]


def test_the_nearest_sound_time_and_the_worst_one_are_named():
    told = verdicts.verdict(checks(9, 9, 9, 1, 12), [], [])[1]
    assert told[0].endswith("through E-7") and told[1].endswith("is 1.00E+00 at E-6")


def test_a_budgets_verdict_rests_on_the_burns_and_deliveries():
    def verdict(*burns, nees=(9,), others=None, lost=0.0):
        of_burns = [x for each in burns for x in verdicts.judged_of_burn(each, with_delivery=True)]
        compared = [*of_burns, *(others or {}).items()]
        return verdicts.budget_verdict(Verdict.EVERY_BURN, checks(*nees), compared, lost)

    theory, (_, told) = verdict(burn("HELD"), nees=(80, 9, 2))
    assert (theory, told) == (
        "HELD",
        "the mean NEES is off at 2 of the 3 times tested: "
        "it is as high as 8.00E+01 at E-9, where 9 is expected",
    )
    assert "as low as 1.00E+00 at E-8" in verdict(burn("HELD"), nees=(12, 1))[1][1]
    assert verdict(burn("FAILED"))[1] == [
        "the budget did not hold in the trials",
        f"at the burn at E-5.12 {MISS}",
    ]
    names = ("TARGET RMS", "TIME SIGMA")
    assert [verdict(burn("FAILED", name))[0] for name in names] == ["FAILED", "UNTESTED"]
    assert verdict(others={"arrival": compared("FAILED")[0]})[1][1] == f"at the arrival {MISS}"
    assert [verdict(burn("HELD"), lost=share)[0] for share in (0.005, 0.02)] == ["HELD", "FAILED"]


def test_moments_leave_out_lost_trials():
    values = np.random.default_rng(2).normal(3, 2, (2, 9))
    values[:, 4] = np.nan
    moments = Moments(values)
    moments.add(values[:, :1])
    assert np.isnan(moments.sigma).all()
    moments.add(values[:, 1:])
    assert moments.mean == pytest.approx(np.nanmean(values, axis=1))
    assert moments.sigma == pytest.approx(np.nanstd(values, axis=1, ddof=1))
    assert moments.rms == pytest.approx(np.nanmean(values**2, axis=1) ** 0.5)


@cache
def sampled():
    return history_of(f"{BRIEF}, CORRECT = 11, TRIALS = 600, RANDOM_ERROR = T, SIGMA_KAPPA = 0.01")


def test_a_corrections_statistics_are_those_of_its_listed_trials():
    (flown,), (predicted,) = sampled().monte_carlo.corrections, sampled().corrections
    sizes, misses, bdotr, bdott, _ = trials = flown.first_trials
    sigmas = trials.std(axis=1, ddof=1)
    assert misses == pytest.approx(np.hypot(bdotr, bdott))
    assert (flown.means, flown.sigmas) == (
        pytest.approx(trials.mean(axis=1)),
        pytest.approx(sigmas),
    )
    own = [sizes.mean(), norm(sizes) / 600**0.5, *np.quantile(sizes, [0.95, 0.99])]
    assert [flown.dv_mean_m_s, flown.dv_rms_m_s, flown.dv99_m_s] == pytest.approx(own[:2] + own[3:])
    total = sampled().monte_carlo.total
    assert [total.dv_mean_m_s, total.dv95_m_s, total.dv99_m_s] == pytest.approx(own[:1] + own[2:])
    own += [*sigmas[2:] * [1, 1, DAY], norm(misses) / 600**0.5]
    assert [each.sample for each in flown.comparisons] == pytest.approx(own)

    def satterthwaite(variances):
        return 600 * sum(variances) ** 2 / sum(variances**2)

    axes = np.array([predicted.ellipse_a_km, predicted.ellipse_b_km])
    freedoms = {1: satterthwaite(np.linalg.eigvalsh(predicted.v_m2_s2)), 7: satterthwaite(axes**2)}
    for at, freedom in (freedoms | {4: 599, 5: 599, 6: 599}).items():
        low = own[at] * (freedom / stats.chi2.ppf(0.975, freedom)) ** 0.5
        assert flown.comparisons[at].low == pytest.approx(low, rel=2e-6)
    spread = (predicted.dv_rms_m_s**2 - predicted.dv_mean_m_s**2) ** 0.5
    assert flown.comparisons[0].high == pytest.approx(own[0] + 1.959964 * spread / 600**0.5)


def test_the_simulated_burn_is_the_first_trials_and_is_what_was_commanded():
    (flown,), (made,) = sampled().monte_carlo.corrections, sampled().corrections
    assert [norm(made.commanded_m_s), *made.target_error] == pytest.approx(
        flown.first_trials[[0, 2, 3, 4], 0]
    )
    assert 1e-4 < norm(made.executed_m_s - made.commanded_m_s) / norm(made.commanded_m_s) < 0.05
    track = sampled().track
    assert track.observations[-1] == sum(sampled().observations.taken.values()) > 50
