"""Confidence intervals, and the judgement of whether linear theory held.

A prediction HELD if it lies in the sample's 99.9% interval: a run makes dozens of comparisons, and
at 95% some would fail by chance. A large sample resolves differences too small to matter, so
outside that interval a prediction still NEARLY held if it is within 10%. A small sample
can show a prediction to have FAILED, but never that it held.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from statistics import NormalDist
from types import MappingProxyType

import numpy as np

from ..common.history import FAILED, HELD, NEARLY, NOTHING, UNTESTED
from ..common.settings import Verdict
from ..common.trial_figures import (
    Comparison,
    Consistency,
    MonteCarlo,
    SampledCorrection,
    SampledReport,
)
from ..numerics.distributions import chi_square_quantile
from ..numerics.vectors import Array
from ..sky.dates import moment

_NOTABLE_TAILS = 1.1  # tails that are shorter than this are taken as normal

_SHOWN_TAIL = 0.025  # beyond each end of the 95% interval that the listing shows
_JUDGED_TAIL = 0.0005  # beyond each end of the 99.9% interval
_NEAR = 0.1  # of the prediction
FEWEST_TRIALS = 20  # with fewer, a sigma twice the sample's would lie inside the interval
_FEWEST_BEYOND = 5  # trials past a quantile before the sample can speak of it

_SIZE = "DELTA-V RMS"
_DELIVERY = "TARGET RMS"
_MOST_LOST = 0.01  # of the trials
TOTAL_99 = "TOTAL DELTA-V 99 BEYOND THE PLAN"
_FAILED = "the budget did not hold in the trials"
_UNTESTED = f"the budget is untested: that takes a burn, and {FEWEST_TRIALS} trials"
_AGREED = MappingProxyType(
    {
        Verdict.EVERY_BURN: "every burn and delivery",
        Verdict.WHAT_MATTERS: "the larger burns, each flyby's delivery and the mean total",
    }
)
_MATTERS = 0.05  # of the sum of the rms sizes so far: a smaller burn of a joint plan is not judged

# The end of an interval that has some probability below it.
Bound = Callable[[float], float]


def compare_spread(
    name: str, unit: str, sample: float, predicted: float, count: int, degrees: float
) -> Comparison:
    """Compare an rms or a sigma, whose square is chi-square with so many degrees of freedom."""

    def bound(probability: float) -> float:
        return sample * math.sqrt(degrees / chi_square_quantile(1 - probability, degrees))

    return _compare(name, unit, sample, predicted, count, bound if degrees >= 1 else None)


def compare_mean(
    name: str, sample: float, predicted: float, sigma: float, count: int
) -> Comparison:
    """Compare a mean ΔV (m/s) of `count` trials, each with this sigma."""

    def bound(probability: float) -> float:
        return sample + NormalDist().inv_cdf(probability) * sigma / math.sqrt(count)

    return _compare(name, "M/S", sample, predicted, count, bound if count else None)


def compare_quantile(name: str, ordered: Array, level: float, predicted: float) -> Comparison:
    """Compare a quantile of sizes (m/s). Its interval ends at two of them, by binomial ranks."""
    count = len(ordered)
    rank_sigma = math.sqrt(count * level * (1 - level))

    def bound(probability: float) -> float:
        rank = count * level + NormalDist().inv_cdf(probability) * rank_sigma
        rank = math.floor(rank) - 1 if probability < 0.5 else math.ceil(rank)
        return float(ordered[max(rank, 0)]) if rank < count else math.inf

    sample = float(np.quantile(ordered, level)) if count else math.nan
    has_enough = count * (1 - level) >= _FEWEST_BEYOND
    return _compare(name, "M/S", sample, predicted, count, bound if has_enough else None)


def consistency(days_to_go: float, count: int, mean: float, rank: int) -> Consistency:
    """Judge the mean NEES of `count` trials, whose covariance has this rank."""
    if not count * rank:
        return Consistency(days_to_go, count, mean, rank, math.nan, math.nan, UNTESTED)
    tails = (_JUDGED_TAIL, 1 - _JUDGED_TAIL)
    low, high = (chi_square_quantile(tail, count * rank) / count for tail in tails)
    judgement = _verdict_on(rank, mean, count, is_in_interval=low <= mean <= high)
    return Consistency(days_to_go, count, mean, rank, low, high, judgement)


def verdict(
    checks: list[Consistency],
    own_checks: list[Consistency],
    samples: Sequence[SampledReport | SampledCorrection],
    others: Sequence[tuple[str, Comparison]] = (),
) -> tuple[str, list[str]]:
    """Judge linear theory as HELD, FAILED or UNTESTED, and give the findings in sentences.

    `checks` hold the errors to their true covariance, and `own_checks` to the filter's. Any
    `others` are comparisons beside those of the samples, each with its subject.
    """
    tested = [check for check in checks if check.verdict != UNTESTED]
    failed = [check for check in tested if check.verdict == FAILED]
    misled = _misled(checks, own_checks)
    misses = [*_misses(samples)]
    misses += [_miss(subject, each) for subject, each in others if each.verdict == FAILED]

    if failed or misses:
        theory, headline = FAILED, "linear theory did not hold"
    elif tested:
        theory, headline = HELD, "linear theory held"
    elif any(check.trials and check.expected for check in checks):
        theory, headline = UNTESTED, f"linear theory is untested: that takes {FEWEST_TRIALS} trials"
    else:
        return UNTESTED, ["linear theory could not be tested: no trial gave a usable error"]

    findings = []
    if failed:
        if sound := tested[: tested.index(failed[0])]:
            subject = "it" if misled else "the filter"
            headline += f" to the end; {subject} is sound through {moment(sound[-1].days_to_go)}"
        findings.append(f"the filter is inconsistent, {_how_far_off(failed)}")
    elif tested:
        subject = "the true covariance" if misled else "the filter"
        findings.append(
            f"{subject} is consistent through {moment(tested[-1].days_to_go)}: every mean NEES is "
            "inside its bounds or within 10% of the expected value"
        )
    if misled:
        how = _how_far_off(misled)
        findings.append(f"the filter is misled by what it ignores, {how}, by its own covariance")
    findings += misses
    verdicts = {each.verdict for sample in samples for each in sample.comparisons}
    if not misses and verdicts - {UNTESTED}:
        findings.append("every tested statistic of the sample agrees with its prediction")
    return theory, [headline, *findings]


def _misled(checks: list[Consistency], own_checks: list[Consistency]) -> list[Consistency]:
    """Return the filter's own checks that fail because of what it ignores.

    A failure of linear theory raises both kinds of NEES. Only what is ignored sets them apart.
    """
    return [
        own
        for own, check in zip(own_checks, checks, strict=False)
        if own.verdict == FAILED
        and own.nees_mean > (1 + _NEAR) * max(check.nees_mean, own.expected)
    ]


def _misses(samples: Sequence[SampledReport | SampledCorrection]) -> Iterator[str]:
    """Yield a sentence for each statistic of these samples that has failed."""
    for sample in samples:
        subject = "correction" if isinstance(sample, SampledCorrection) else "report"
        for each in sample.comparisons:
            if each.verdict == FAILED:
                yield _miss(f"{subject} at {moment(sample.days_to_go)}", each)


def judged_of_burn(burn: SampledCorrection, with_delivery: bool) -> list[tuple[str, Comparison]]:
    """Return a burn's comparisons that count in a budget, with the words that name the burn."""
    subject = f"burn at {moment(round(burn.days_to_go, 2))}"
    names = (_SIZE, _DELIVERY) if with_delivery else (_SIZE,)
    return [(subject, each) for each in burn.comparisons if each.name in names]


def burns_that_matter(
    compared: Sequence[tuple[str, Comparison]], sum_of_rms_m_s: float
) -> list[tuple[str, Comparison]]:
    """Leave out the sizes of burns that are small both as predicted and in the sample."""
    least = _MATTERS * sum_of_rms_m_s
    return [
        (subject, each)
        for subject, each in compared
        if each.name != _SIZE or max(each.predicted, each.sample) > least
    ]


def budget_verdict(
    kind: Verdict,
    checks: list[Consistency],
    compared: Sequence[tuple[str, Comparison]],
    lost: float,
) -> tuple[str, list[str]]:
    """Judge a budget by its comparisons, each with its subject, and by the share that is `lost`.

    The first sentence is the verdict. A NEES decides nothing.
    """
    sentences = [_miss(subject, each) for subject, each in compared if each.verdict == FAILED]
    if lost > _MOST_LOST:
        sentences.append(f"{lost:.1%} of the trials have failed, too many to speak of 99 in 100")
    is_tested = any(each.verdict != UNTESTED for _, each in compared)
    theory = HELD if is_tested else UNTESTED
    if sentences:
        theory = FAILED
    if off := [check for check in checks if check.verdict == FAILED]:
        worst = max(off, key=lambda check: abs(check.nees_mean - check.expected))
        how = "high" if worst.nees_mean > worst.expected else "low"
        sentences.append(
            f"the mean NEES is off at {len(off)} of the {len(checks)} times tested: it is as {how} "
            f"as {worst.nees_mean:.2E} at {moment(round(worst.days_to_go, 2))}, where "
            f"{worst.expected:g} is expected"
        )
    totals = [each.verdict for _, each in compared if each.name == TOTAL_99]
    return theory, [_in_words(kind, theory, totals[0] if totals else None), *sentences]


def joined_verdict(samples: Sequence[tuple[str, MonteCarlo]]) -> tuple[str, list[str]]:
    """Judge a whole budget from its parts, each of which comes with the words that place it."""
    theories = {sample.theory for _, sample in samples}
    theory = next(each for each in (FAILED, HELD, UNTESTED) if each in theories)
    told = [f"{where}, {each}" for where, sample in samples for each in sample.verdict[1:]]
    latest = next(sample for _, sample in reversed(samples) if sample.theory == theory)
    return theory, [latest.verdict[0], *told]


def _in_words(kind: Verdict, theory: str, total: str | None) -> str:
    """Return the sentence that gives a budget's verdict, and says what was tested.

    `total` is the verdict on the whole mission's ΔV99, or None if the mission goes on.
    """
    if theory != HELD:
        return _FAILED if theory == FAILED else _UNTESTED
    held = f"the budget held: the trials agree with {_AGREED[kind]}"
    if total is None:
        return held
    if total == UNTESTED:
        fewest = round(_FEWEST_BEYOND / 0.01)
        return f"{held}. The total's delta-V 99 was not tested: that takes {fewest} trials"
    if kind is Verdict.WHAT_MATTERS:
        return f"{held}, and with its delta-V 99"
    return f"{held}, and with the total"


def _miss(subject: str, each: Comparison) -> str:
    """Say that a statistic of the sample is not what was predicted."""
    return (
        f"at the {subject} the {each.name} is {_spelt(each.sample)} {each.unit}, "
        f"not the predicted {_spelt(each.predicted)}"
    )


def _spelt(size: float) -> str:
    """Spell a size with three digits, but none below NOTHING. Any but zero shows one of those."""
    if size <= 0 or size >= 100 * NOTHING:
        return f"{size:.2E}"
    return f"{max(round(size / NOTHING), 1) / 100:.2f}E{round(math.log10(100 * NOTHING)):+03d}"


def _how_far_off(failed: list[Consistency]) -> str:
    """Say when the mean NEES first fails, and how bad it gets."""
    worst = max(failed, key=lambda check: abs(check.nees_mean - check.expected))
    return (
        f"first at {moment(failed[0].days_to_go)}: the mean NEES should be {worst.expected:g}, "
        f"and is {worst.nees_mean:.2E} at {moment(worst.days_to_go)}"
    )


def _compare(
    name: str, unit: str, sample: float, predicted: float, count: int, bound: Bound | None
) -> Comparison:
    """Judge one statistic by its interval. With no `bound` it is untested."""
    if bound is None or math.isnan(sample) or math.isnan(predicted):
        return Comparison(name, unit, sample, math.nan, math.nan, predicted, UNTESTED)
    least, most = bound(_JUDGED_TAIL) - NOTHING, bound(1 - _JUDGED_TAIL) + NOTHING
    verdict = _verdict_on(predicted, sample, count, is_in_interval=least <= predicted <= most)
    low, high = bound(_SHOWN_TAIL), bound(1 - _SHOWN_TAIL)
    return Comparison(name, unit, sample, low, high, predicted, verdict)


def _verdict_on(predicted: float, sample: float, trials: int, is_in_interval: bool) -> str:
    """Return the verdict on a prediction, given whether the sample's 99.9% interval allows it."""
    is_far_off = abs(sample - predicted) > _NEAR * predicted
    if is_far_off and not is_in_interval:
        return FAILED
    if trials < FEWEST_TRIALS:  # a few trials can refute a prediction, but cannot confirm it
        return UNTESTED
    return HELD if is_in_interval else NEARLY


def degrees_of_freedom(count: int, degrees: float, tails: float, kurtosis: float) -> float:
    """Return the degrees of freedom of the mean square of `count` errors.

    Each would have `degrees` if it were normal. `tails` is what theory expects of its fourth
    moment, and `kurtosis` is the sample's mean fourth power over its mean square squared.
    """
    if tails < _NOTABLE_TAILS:
        return count * degrees
    return 2 * count / (max(tails * (1 + 2 / degrees), kurtosis) - 1)
