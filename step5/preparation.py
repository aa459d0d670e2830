"""Makes a fresh set of COMMON blocks for a case."""

import numpy as np

from .common.case import Case
from .common.inputs import Inputs
from .common.model import Execution, Model
from .common.nominal import Nominal
from .common.trials import Trials
from .errors import CaseError
from .estimators import Estimator, ExtendedEstimator
from .flyby import given_state
from .forces import central_gm, choose_forces
from .motion import augment, carry, start_motion, start_variation
from .observations import Instruments
from .sampler import Streams
from .scheduling import instant, steps
from .sky.constants import MILLIMETRE
from .sources import Layout
from .targets import TARGETS, Targeting
from .vectors import REPORT_STATE, Array


def define_model(case: Case) -> Model:
    if case.conic is None:
        raise CaseError(case.failure)
    inputs = case.inputs
    layout = Layout(inputs)
    return Model(
        conic=case.conic,
        radius=inputs.radius,
        layout=layout,
        forces=choose_forces(inputs, layout),
        instruments=Instruments(inputs, layout),
        targeting=Targeting(central_gm(inputs), layout.rows.get("GM"), TARGETS[inputs.target]),
        execution=Execution(
            inputs.sigma_kappa,
            inputs.sigma_gamma,
            inputs.sigma_fixed_magnitude * MILLIMETRE,
            inputs.sigma_fixed_pointing * MILLIMETRE,
        ),
    )


def start_nominal(inputs: Inputs, model: Model) -> Nominal:
    """The nominal trajectory at START: as given, or integrated back from periapsis."""
    size, start = model.layout.size, instant(inputs.start)
    if inputs.state is not None:
        state = given_state(inputs)
    else:
        times = steps(model.forces, model.conic, (0.0, start))
        state = carry(model.forces, augment(model.conic.state(0.0), size), times)
    motion = start_variation(model.forces, start, augment(state, size))
    return Nominal(motion, np.eye(size), np.zeros((6, 0)), [state])


def start_trials(inputs: Inputs, model: Model, state: Array, block: range | None = None) -> Trials:
    """A block of Monte Carlo trials about the nominal `state` at START, or else the single run.

    The single run has the first trial's random numbers.
    """
    layout, start = model.layout, instant(inputs.start)
    streams = Streams(inputs.seed, block or range(1))
    error = np.sqrt(layout.error_variance)[:, None] * streams.normal(layout.size)
    estimate = np.zeros_like(error)
    if layout.estimate_variance.any():
        estimate += np.sqrt(layout.estimate_variance)[:, None] * streams.normal(layout.size)
    if block is None and not inputs.random_error:
        error[REPORT_STATE, 0], estimate[...] = inputs.state_error, 0.0
    nominal = augment(state[:6], layout.size)
    true = nominal + estimate + error
    if inputs.filter == "EXTENDED":
        estimator: Estimator = ExtendedEstimator(estimate, model, start, nominal)
    else:
        estimator = Estimator(estimate)
    motion = start_motion(model.forces, start, true)
    trials = Trials(true, motion, estimator, streams, np.ones(true.shape[1], dtype=bool))
    trials.samples["initial", 0] = estimate + error
    return trials
