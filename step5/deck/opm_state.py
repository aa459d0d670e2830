"""Fills in the state and its covariance at START from an OPM."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ..common.inputs import VARIABLES, Inputs
from ..common.state_rows import PLANET_BIAS
from ..model.surroundings import ephemeris_of, frame_matrix, has_real_sky
from ..sky.bodies import LARGE_MOONS, PLANETS, SWINGS
from ..sky.constants import DAY, METRE
from ..sky.dates import moment
from ..system.errors import InputError
from .checks import NEEDS_REAL_SKY
from .opm import KNOWN_VERSIONS, Message, read_opm

_AT_STOP = 1e-6  # days
_BARYCENTRE = ("SOLAR SYSTEM BARYCENTER", "SSB")
_NO_SMALL_BODY = {*LARGE_MOONS, "SUN", "SOLAR", "SSB", "BARYCENTRE", "EMB", "GEOCENTER"}
_NO_SMALL_CODE = re.compile(r"\d{1,3}|.*L[1-5]")  # NAIF's of a planet or moon; a libration point


def with_message(inputs: Inputs, given: Mapping[str, Any]) -> tuple[Inputs, list[str]]:
    """Return the inputs with the STATE, START and P0_MATRIX of the OPM, and any cautions."""
    assert inputs.opm is not None
    message = read_opm(inputs.folder / inputs.opm.strip())
    state, origin = message.state, "SUN" if message.centre in ("SUN", *_BARYCENTRE) else "PLANET"
    if origin == "SUN" and not has_real_sky(inputs):
        centre = "the Sun" if message.centre == "SUN" else "the solar system's barycentre"
        raise InputError(f"the OPM is centred on {centre}, which {NEEDS_REAL_SKY}", "OPM")
    if message.centre in _BARYCENTRE:
        state = state + ephemeris_of(inputs).path("BARYCENTRE", message.date).state(0.0)
    cautions = [*_check_centre(inputs, message)] if origin == "PLANET" else []
    if origin == "PLANET" and inputs.planet == "BODY" and not cautions:
        inputs = replace(inputs, body_name=inputs.body_name or message.centre)
    start = inputs.encounter - message.date
    if abs(start) > VARIABLES["START"].ranges[0].high:
        raise InputError(
            f"the OPM's EPOCH is {abs(start):.0f} days from ENCOUNTER", "OPM", "ENCOUNTER"
        )
    if abs(inputs.start - start) > 1e-6:
        raise InputError(
            f"the OPM's EPOCH is {moment(start)}, and gives START; leave START out", "START", "OPM"
        )
    back = np.kron(np.eye(2), frame_matrix(inputs).T)
    inputs = replace(
        inputs, state=tuple((back @ state).tolist()), start=round(start, 9), origin=origin
    )
    cautions += _check_manoeuvres(inputs, message)
    if message.version not in KNOWN_VERSIONS:
        cautions.append(
            f"the OPM's version is {message.version or 'blank'}, where the standard has "
            f"{', '.join(KNOWN_VERSIONS)}; it is read as the last of those"
        )
    if message.unused:
        cautions.append(f"these parts of the OPM are not used: {', '.join(message.unused)}")
    if message.covariance is not None and inputs.p0_matrix:
        cautions.append("P0_MATRIX replaces the covariance of the OPM")
    elif message.covariance is not None:
        lower = (back @ message.covariance @ back.T)[np.tril_indices(6)]
        inputs = replace(inputs, p0_matrix=tuple(lower.tolist()))
        if origin == "SUN" and any(given.get("P0", ())[PLANET_BIAS]):
            cautions.append(
                "the OPM is centred on the Sun, but its covariance is taken as that about the "
                "planet: the planet's own error, P0(7:9), is not added to it"
            )
    return inputs, cautions


def _check_manoeuvres(inputs: Inputs, message: Message) -> Iterator[str]:
    """Yield a caution for a manoeuvre after the run. Raise InputError for one during it."""
    if not message.ignitions:
        return
    days = inputs.encounter - min(message.ignitions)
    if days > inputs.stop + _AT_STOP:
        remedy = "use a message from after it"
        if days < inputs.start:
            remedy += f", or end the run before it, with STOP = {math.ceil(days * 1e3) / 1e3:g}"
        raise InputError(
            f"the OPM has a manoeuvre (MAN_EPOCH_IGNITION) at {moment(days)} that is not over by "
            f"its EPOCH, and the nominal trajectory has no burns; {remedy}",
            *("OPM", "STOP"),
        )
    caution = f"the OPM's manoeuvres from {moment(days)} on come after STOP, and are not used"
    yield caution + ("; the flyby is the one that there would be without them" if days > 0 else "")


def _check_centre(inputs: Inputs, message: Message) -> Iterator[str]:
    """Yield any doubt that the OPM's centre is the PLANET. Raise InputError if it cannot be."""
    centre, planet = message.centre, inputs.planet
    words, name = set(re.findall(r"\w+", centre)), (inputs.body_name or "").upper()
    own = (planet,) if planet == "EARTH" else (planet, f"{planet} BARYCENTER")
    # A message names an asteroid or a comet in a way of its own.
    if planet == "BODY" and words & set(re.findall(r"[^\W_]+", name)):
        return
    if planet == "BODY" and not words & {*PLANETS, "MOON", "BARYCENTER"}:
        if name or words & _NO_SMALL_BODY or _NO_SMALL_CODE.fullmatch(centre):
            yield (
                f"the OPM's CENTER_NAME, {centre}, is taken for the BODY; if that is right, say so "
                "with BODY_NAME"
            )
    elif centre not in own:
        fault = f"the OPM's CENTER_NAME is {centre}; expected {planet} or SUN"
        raise InputError(fault, "OPM", "PLANET")
    elif planet in SWINGS and (centre == planet) != inputs.moon_pull:
        distance, speed = SWINGS[planet]
        drift = distance + speed * METRE * abs(inputs.encounter - message.date) * DAY
        taken = (
            "the planet itself, since moons pull" if inputs.moon_pull else "its system's barycentre"
        )
        yield (
            f"the OPM is about {centre}, but is taken as about {taken}. The two differ by up to "
            f"{distance} km and {speed} m/s, which can move the flyby by {drift:.0f} km"
        )
