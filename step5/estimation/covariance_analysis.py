"""The covariance analysis: the filter's P and gain (§2.4), and the true spread of the errors.

The spread follows the estimate and its error together, through whatever gains the filter uses.
Where the filter's model is right this is the report's P and S, (2.96) and (2.107). Where it is
not, it is still the truth. Each routine returns a new block, so a survey can branch at any event.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..common.case import Case
from ..common.covariance import ERROR, ESTIMATE, HELD, Covariance
from ..common.inputs import Inputs
from ..common.linear import Linearisation, Update
from ..common.schedule import Event, Schedule
from ..common.state_rows import VELOCITY
from ..model.definition import Model
from ..model.layout import NOISE_LINE
from ..numerics.square_root import beside, compact, symmetric_root, triangular
from ..numerics.vectors import Array, Indices, Mask, covariance_of
from .updates import (
    burn_update,
    conventional_update,
    in_velocity,
    measurement_update,
    residual_sigmas,
    time_update,
)

_DRIFT = 1e-3  # of a variance: more than this and (2.74) has gone bad
_PRIOR_LINES = {
    "POSITION": "INITIAL POSITION",
    "VELOCITY": "INITIAL VELOCITY",
    "PLANET": "PLANET BIAS",
}


def prior_covariance(inputs: Inputs, model: Model) -> Covariance:
    """Return the covariances at START, as the case's own cards give them."""
    layout = model.layout
    prior = layout.filter_root
    layers = (HELD, layout.size)
    covariance = Covariance(
        root=prior,
        plain=covariance_of(prior) if inputs.filter == "CONVENTIONAL" else None,
        spread=np.zeros((*layers, 0)),
        with_commands=np.zeros((*layers, 0)),
        commands=np.zeros((0, 0)),
        planned=np.zeros(0),
        mean_commands=np.zeros(0),
        offset=model.launch_offset.deviation if model.launch_offset else None,
        sources=np.zeros(0, dtype=np.int64),
        dropped_root=None if inputs.carry_s else np.zeros((layout.size, 0)),
        source_names=_budget_lines(inputs, model) if inputs.budget else [],
    )
    for name in _sources(model):
        rows = [row.source == name for row in layout.rows]
        for layer, root in ((ERROR, layout.error_root), (ESTIMATE, layout.estimate_root)):
            columns = root[:, rows]
            lines = [_PRIOR_LINES.get(name, name)] * columns.shape[1]
            covariance = _with_errors(covariance, lines, {layer: columns})
    return covariance


def needs_spread(case: Case, model: Model, schedule: Schedule) -> bool:
    """Tell whether a run needs the spread of the true errors, besides the filter's own P.

    An approach that only navigates, as in Table 3, does not.
    """
    has_delivery = bool(case.manoeuvres) or schedule.events[-1].after_flyby
    is_p_true = model.layout.filter_is_right and not model.layout.is_conventional
    return has_delivery or case.inputs.budget or not is_p_true or not case.is_approach


def without_spread(covariance: Covariance) -> Covariance:
    """Drop the spread's layers. Code that reads one then raises IndexError, and gets no zeros."""
    return covariance._replace(
        spread=covariance.spread[:0], with_commands=covariance.with_commands[:0]
    )


def with_room(covariance: Covariance, held: int) -> Covariance:
    """Add layers, at START, for `held` corrections that wait between data cut-off and burn."""
    room = ((0, held), (0, 0), (0, 0))
    return covariance._replace(
        spread=np.pad(covariance.spread, room), with_commands=np.pad(covariance.with_commands, room)
    )


def side_by_side(covariance: Covariance, held: int, count: int) -> Covariance:
    """Stack `count` copies of the covariances at START, for a survey to run side by side.

    Each has room for `held` corrections that wait between data cut-off and burn.
    """

    def stacked(array: Array) -> Array:
        return np.broadcast_to(array, (count, *array.shape))

    spread = with_room(covariance, held).spread
    return covariance._replace(
        root=stacked(covariance.root),
        plain=None,
        spread=stacked(spread),
        sources=np.zeros_like(covariance.sources),
        source_names=[],
        dropped_root=None if covariance.dropped_root is None else stacked(covariance.dropped_root),
        with_commands=stacked(spread[..., :0]),
    )


def propagate(model: Model, covariance: Covariance, linear: Linearisation) -> Covariance:
    """Carry the covariances to the next event by (2.71), and add any process noise."""
    phi, noise = linear.phi, linear.noise_root
    known, plain = model.layout.known_noise(linear.noise_root), covariance.plain
    covariance = covariance._replace(
        root=time_update(covariance.root, phi, known),
        plain=None if plain is None else phi @ plain @ phi.T + covariance_of(known),
        spread=_carried(phi, covariance.spread),
        with_commands=_carried(phi, covariance.with_commands),
        dropped_root=None if covariance.dropped_root is None else phi @ covariance.dropped_root,
        offset=None if covariance.offset is None else phi @ covariance.offset,
    )
    if not (noise.size and covariance.has_spread):
        return covariance
    return _with_errors(covariance, model.layout.noise_lines(noise), {ERROR: noise})


def observe(covariance: Covariance, linear: Linearisation) -> tuple[Covariance, Array]:
    """Take in one event's observations by (2.73) and (2.74). Also return the gain K (n, p)."""
    h, sigmas = linear.partials, linear.sigmas
    if not len(sigmas):
        return covariance, h.T
    root, gain = measurement_update(covariance.root, h, sigmas, linear.consider_matrix)
    plain = covariance.plain
    if plain is not None:
        plain, gain = conventional_update(plain, h, sigmas, linear.consider_matrix)
    if not covariance.has_spread:
        return covariance._replace(root=root, plain=plain), gain

    def learn(layers: Array) -> None:
        learnt = gain @ (h @ layers[..., ERROR, :, :])
        layers[..., ESTIMATE, :, :] += learnt
        layers[..., ERROR, :, :] -= learnt

    covariance = _with_layers_changed(covariance, learn, root=root, plain=plain)
    lines = [f"{each.name} NOISE" for each in linear.sightings]
    by_noise = gain * sigmas
    return _with_errors(covariance, lines, {ESTIMATE: by_noise, ERROR: -by_noise}), gain


def hold(covariance: Covariance, correction: int, where: Mask | bool = True) -> Covariance:
    """Keep the present estimate for a correction, which will use no later data.

    In a survey, `where` tells which of the schedules have their data cut-off now.
    """

    def keep(layers: Array) -> None:
        layer = layers[..., _held_layer(covariance, correction), :, :]
        np.copyto(layer, layers[..., ESTIMATE, :, :], where=np.asarray(where)[..., None, None])

    return _with_layers_changed(covariance, keep)


def with_command(
    covariance: Covariance, gain: Array, correction: int, v: Array, planned: Array
) -> Covariance:
    """Add a correction's command to those so far, which the mission's total is made from.

    `gain` (3, n) gives the command from the held estimate, and `v` is its covariance.
    """
    held = _held_layer(covariance, correction)
    if covariance.dropped_root is not None:  # CARRY_S = F has taken a part from V
        whole = covariance_of(gain @ covariance.spread[held])
        gain = symmetric_root(v) @ np.linalg.pinv(symmetric_root(whole), 1e-7) @ gain
    response = gain @ covariance.spread[held]
    with_earlier = gain @ covariance.with_commands[held]
    return covariance._replace(
        with_commands=beside(covariance.with_commands, covariance.spread @ response.T),
        commands=np.block(
            [[covariance.commands, with_earlier.T], [with_earlier, covariance_of(response)]]
        ),
        planned=np.r_[covariance.planned, planned],
        mean_commands=np.r_[covariance.mean_commands, covariance.mean_of(gain)],
    )


def with_arrival(covariance: Covariance, partials: Array, sigma: float, size: float) -> Covariance:
    """Add the arrival's burn to the commands, as one whose size alone varies.

    `partials` (1, n) are those of its size by the true state. `sigma` and `size` are in km/s.
    """
    truth_with_earlier = covariance.with_commands[[ESTIMATE, ERROR]].sum(axis=0)
    with_earlier = np.eye(3, 1) @ partials @ truth_with_earlier
    own = np.diag([sigma**2, 0, 0])
    return covariance._replace(
        commands=np.block([[covariance.commands, with_earlier.T], [with_earlier, own]]),
        planned=np.r_[covariance.planned, size, 0, 0],
        mean_commands=np.r_[covariance.mean_commands, covariance.mean_of(partials), 0, 0],
    )


def held_root(covariance: Covariance, correction: int) -> Array:
    """Return a square root (n, k) of S - P, the spread of the estimate that a correction uses."""
    return covariance.spread[..., _held_layer(covariance, correction), :, :]


def deviation_root(covariance: Covariance) -> Array:
    """Return a square root (n, k) of S, the spread of the truth about the nominal."""
    return covariance.spread[..., ESTIMATE, :, :] + covariance.spread[..., ERROR, :, :]


def filter_event(
    model: Model, covariance: Covariance, event: Event, linear: Linearisation
) -> tuple[Covariance, Update]:
    """Go from the last event to this one: propagate, observe, and hold what corrections use."""
    covariance = propagate(model, covariance, linear)
    expected = residual_sigmas(covariance.root, linear.partials, linear.sigmas)
    covariance, gain = observe(covariance, linear)
    for correction in event.cutoff_for:
        covariance = hold(covariance, correction)
    root = error_root = compact(covariance.root)
    if covariance.plain is not None or not model.layout.filter_is_right:
        error_root = compact(covariance.spread[ERROR])
    return covariance._replace(root=root), Update(gain, expected, root, error_root)


def burn(
    model: Model, covariance: Covariance, gain: Array, correction: int, execution_root: Array
) -> Covariance:
    """Make a correction by (2.96) and (2.107), with the gain B (3, n) and a square root of N."""

    def correct(layers: Array) -> None:
        command = gain @ layers[..., _held_layer(covariance, correction), :, :]
        layers[..., ESTIMATE, VELOCITY, :] += command
        layers[..., HELD:, VELOCITY, :] += command[..., None, :, :]

    size = model.layout.size
    added = in_velocity(execution_root, size)
    if covariance.dropped_root is None:
        covariance = _with_layers_changed(covariance, correct)
    else:  # as the 1971 program seems to have done: P goes on from the burn, and S does not
        dropped_root = burn_update(covariance.dropped_root, execution_root)
        covariance = covariance._replace(dropped_root=dropped_root)
    if (offset := covariance.offset) is not None:
        covariance = covariance._replace(offset=offset + in_velocity(gain, size) @ offset)
    if covariance.plain is not None:
        covariance = covariance._replace(plain=covariance.plain + covariance_of(added))
    covariance = covariance._replace(root=burn_update(covariance.root, execution_root))
    return _with_errors(covariance, ["EXECUTION"] * 3, {ERROR: added})


def rounding_fault(covariance: Covariance) -> str:
    """Say what rounding has done to the conventional P, or return '' if it is sound."""
    if covariance.plain is None:
        return ""
    variances, right = np.diag(covariance.plain), np.diag(covariance_of(covariance.root))
    if (variances < 0).any():
        return "a variance is negative"
    if (np.abs(variances - right) > _DRIFT * right).any():
        return f"a variance is more than {_DRIFT:.1%} from its square-root value"
    return ""


def _carried(phi: Array, layers: Array) -> Array:
    """Multiply the layers by Φ. Empty ones are returned as they are, which is quicker."""
    return phi @ layers if layers.size else layers


def _with_layers_changed(
    covariance: Covariance, change: Callable[[Array], None], **changes: Any
) -> Covariance:
    """Do one linear operation on the layers, in the spread and in `with_commands` alike."""
    for name in ("spread", "with_commands"):
        if getattr(covariance, name).size:
            changes[name] = getattr(covariance, name).copy()
            change(changes[name])
    return covariance._replace(**changes)


def _held_layer(covariance: Covariance, correction: int) -> int:
    """Return the layer that holds a correction's estimate. Corrections take the layers in turn."""
    return HELD + correction % (int(covariance.spread.shape[-3]) - HELD)


def _sources(model: Model) -> list[str]:
    return [*dict.fromkeys(row.source for row in model.layout.rows)]


def _budget_lines(inputs: Inputs, model: Model) -> list[str]:
    """Return the names of the lines of the case's error budget."""
    lines = [_PRIOR_LINES.get(name, name) for name in _sources(model)]
    lines += [f"{name} NOISE" for name in inputs.observe]
    if model.layout.noise_density:
        lines.append(NOISE_LINE)
    if model.manoeuvres:
        lines.append("EXECUTION")
    return lines


def _with_errors(
    covariance: Covariance, lines: list[str], responses: dict[int, Array]
) -> Covariance:
    """Bring in new independent unit errors, with their budget lines and each layer's response."""
    if not lines:
        return covariance
    names = covariance.source_names
    columns = np.zeros((*covariance.spread.shape[:-1], len(lines)))
    for layer, response in responses.items():
        columns[..., layer, :, :] = response
    spread = beside(covariance.spread, columns)
    sources = np.concatenate([covariance.sources, [names.index(x) if names else 0 for x in lines]])
    layers, size, width = spread.shape[-3:]
    if width > layers * size * (max(len(names), 1) + 1):
        spread, sources = _narrowed(spread, sources)
    return covariance._replace(spread=spread, sources=sources)


def _narrowed(spread: Array, sources: Indices) -> tuple[Array, Indices]:
    """Return the same spread and its sources with fewer columns: no more to a source than rows."""
    *stack, layers, size, width = spread.shape
    flat = spread.reshape(*stack, layers * size, width)
    present = sorted(set(sources))
    narrow = np.concatenate([triangular(flat[..., sources == each]) for each in present], -1)
    return narrow.reshape(*stack, layers, size, -1), np.repeat(present, layers * size)
