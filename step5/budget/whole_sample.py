"""Joins the Monte Carlos of a mission's cases into one."""

from collections.abc import Sequence
from dataclasses import replace

from ..common.case import Case
from ..common.history import HELD, History
from ..common.trial_figures import MonteCarlo
from ..simulation import verdicts


def whole_sample(mission: Sequence[History]) -> MonteCarlo | None:
    """Join the Monte Carlos of a mission's cases, or return None if its last case has none."""
    if not mission[-1].monte_carlo:
        return None
    findings = [(_where(each.case), each.monte_carlo) for each in mission if each.monte_carlo]
    samples = [sample for _, sample in findings]
    first, last = samples[0], samples[-1]
    theory, verdict = verdicts.joined_verdict(findings)
    if unflown := [str(x.case.number) for x in mission if x.corrections and not x.monte_carlo]:
        verdict.append(f"the burns of case {', '.join(unflown)} were not tested: it has no TRIALS")
    return replace(
        last,
        initial_means=first.initial_means,
        initial_sigmas=first.initial_sigmas,
        initial_predicted_sigmas=first.initial_predicted_sigmas,
        consistency=[check for each in samples for check in each.consistency],
        filter_consistency=[check for each in samples for check in each.filter_consistency],
        reports=[report for each in samples for report in each.reports],
        corrections=[burn for each in samples for burn in each.corrections],
        theory=theory,
        held=theory == HELD,
        verdict=verdict,
    )


def _where(case: Case) -> str:
    """Return the words that place a case's findings in its mission."""
    return f"on leg {case.place + 1}" if case.is_leg else f"on the way to {case.inputs.planet}"
