"""Fills out P0 and S0, from their own cards and from the deck's matrices."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ..common.inputs import Inputs
from ..common.state_rows import MOTION
from ..model.priors import covariance_matrix
from ..system.errors import InputError


def with_whole_priors(inputs: Inputs, given: Mapping[str, Any]) -> Inputs:
    """Fill out P0 and S0. Where there is a matrix, they show its diagonal."""
    p0 = list(given.get("P0", [None] * 9))
    if inputs.p0_matrix:
        p0[MOTION] = np.diag(covariance_matrix("P0_MATRIX", inputs.p0_matrix)).tolist()
        p0 = [each or 0.0 for each in p0]
    elif inputs.follow:  # which uses no more of P0 than the error of a new planet
        p0 = [each or 0.0 for each in p0]
    elif "P0" not in given:
        raise InputError("P0 is missing; it gives the variances of the estimate", "P0")
    elif None in p0:
        raise InputError(f"P0({p0.index(None) + 1}) has no value; expected 9 values", "P0")
    own, matrix = list(given.get("S0", [None] * 9)), inputs.s0_matrix
    if matrix:
        own[MOTION] = np.diag(covariance_matrix("S0_MATRIX", matrix)).tolist()
    elif own[MOTION] == [None] * 6:
        matrix = inputs.p0_matrix
    s0 = [fallback if each is None else each for each, fallback in zip(own, p0, strict=True)]
    return replace(inputs, p0=tuple(p0), s0=tuple(s0), s0_matrix=matrix)
