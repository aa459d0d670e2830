"""GUIDANCE = 'JOINT' and CORRECT = 'BEST': which missions have them, and what they rule out."""

from collections.abc import Iterator, Sequence

from ...common.inputs import BEST, Inputs
from ...deck.reader import Draft
from ...system.errors import InputError


def guidance_of(drafts: Sequence[Draft]) -> str:
    """Return the GUIDANCE of the mission that these cases fly."""
    has_best = any(BEST in draft.given.get("CORRECT", ()) for draft in drafts)
    return str(drafts[0].given.get("GUIDANCE", "JOINT" if has_best else "SINGLE"))


def guidance_faults(draft: Draft, inputs: Inputs, first: int) -> Iterator[InputError]:
    """Yield what a case cannot do under its mission's GUIDANCE. `first` is that mission's case."""
    own = draft.given.get("GUIDANCE", inputs.guidance)
    if inputs.chooses_dates and own == "SINGLE":
        yield InputError(
            "CORRECT = 'BEST' chooses the dates of corrections that are planned together; "
            "expected GUIDANCE = 'JOINT'",
            *("CORRECT", "GUIDANCE"),
        )
    elif own != inputs.guidance:
        yield InputError(
            f"GUIDANCE is '{own}' here, but '{inputs.guidance}' in case {first}; cases that FOLLOW "
            "one another are one mission, so set it in the first of them",
            *("GUIDANCE", "FOLLOW"),
        )
    if inputs.guidance != "JOINT":
        return
    cause = "GUIDANCE" if "GUIDANCE" in draft.given else "CORRECT"
    joint = "GUIDANCE = 'JOINT'" if cause == "GUIDANCE" else "CORRECT = 'BEST'"
    if not inputs.carry_s:
        yield InputError(
            f"CARRY_S = F prices each correction alone, so it cannot be used with {joint}",
            *("CARRY_S", cause),
        )
    for name in ("SURVEY_FIRST", "OPTIMIZE"):
        if inputs[name]:
            yield InputError(
                f"{name} prices corrections under the report's law, so it cannot be used with "
                f"{joint}",
                *(name, cause),
            )
