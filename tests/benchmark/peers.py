"""The same Monte Carlo as other tools would fly it.

Each peer takes the linear problem (nominal observations, transition matrices, gains) from a STEP V
run, outside its timing. It then flies every trial's own true trajectory, simulates and filters its
observations, and makes the linear correction. It returns the size of each correction in m/s.
"""

import numpy as np

from step5.guidance.linear_law import report_law
from step5.sky.constants import GM_SUN


class Problem:
    def __init__(self, blocks):
        model, events = blocks.model, blocks.schedule.events
        self.linearisations = blocks.problem.linearisations
        self.gains = [update.gain for update in blocks.problem.updates]
        self.times = np.array([event.time for event in events])
        self.gm = model.targeting.gm
        self.sigmas = model.layout.true_sigmas
        self.orbit = model.instruments.planet
        self.planet = np.array([self.orbit.state(time) for time in self.times])
        self.star = model.instruments.to_star.offset[:, 0]
        self.command = report_law(model, events[-1], self.linearisations[-1]).gain
        # Over a month a quintic is as good as the ellipse, and far quicker for a peer.
        self.planet_fit = np.polyfit(self.times / 1e6, self.planet[:, :3], 5)

    def draw(self, rng, count):
        errors = self.sigmas[:, None] * rng.standard_normal((9, count))
        return self.linearisations[0].state[:, None] + errors

    def observe(self, index, r, v, bias):
        """Range-rate, when the station sees the spacecraft, and both angles; arrays are (3, N)."""
        sightings, rows = self.linearisations[index].sightings, []
        shifted = r + bias
        if sightings[0].name == "RATE":
            slant = shifted + sightings[0].first.offset
            rows.append(dot(slant, v + sightings[0].second.offset) / np.sqrt(dot(slant, slant)))
        solar, distance = shifted + self.planet[index, :3, None], np.sqrt(dot(r, r))
        rows.append(np.arccos(dot(r, solar) / (distance * np.sqrt(dot(solar, solar)))))
        rows.append(np.arccos(-(self.star @ r) / distance))
        return np.array(rows)

    def size_m_s(self, estimate):
        return 1000 * np.linalg.norm(self.command @ estimate, axis=0)


def dot(a, b):
    return np.einsum("ij,ij->j", a, b)


class Heyoka:
    """heyoka's batch Taylor integrator, feeding a vectorised numpy filter with shared gains."""

    NAME = "heyoka and numpy"
    BLOCK = 2000

    def __init__(self, problem):
        import heyoka

        self.problem = problem
        r, v = heyoka.make_vars("x", "y", "z"), heyoka.make_vars("u", "v", "w")
        planet = []
        for axis, coefficients in enumerate(problem.planet_fit.T):
            place = coefficients[0]
            for coefficient in coefficients[1:]:
                place = place * (heyoka.time * 1e-6) + coefficient
            planet.append(place + heyoka.par[axis])
        solar = [a + b for a, b in zip(r, planet, strict=True)]

        def pull(gm, vector):
            factor = -gm * heyoka.sum([each * each for each in vector]) ** -1.5
            return [factor * each for each in vector]

        pulls = zip(pull(problem.gm, r), pull(GM_SUN, solar), pull(GM_SUN, planet), strict=True)
        system = list(zip([*r, *v], [*v, *(a + b - c for a, b, c in pulls)], strict=True))
        self.width = 2 * heyoka.recommended_simd_size()
        self.integrator = heyoka.taylor_adaptive_batch(system, np.ones((6, self.width)), tol=1e-12)
        self.grid = np.repeat(problem.times[:, None], self.width, axis=1)

    def __call__(self, trials):
        rng = np.random.default_rng(1)
        return np.concatenate([self._block(rng) for _ in range(trials // self.BLOCK)])

    def _block(self, rng):
        problem, integrator = self.problem, self.integrator
        start = problem.draw(rng, self.BLOCK)
        paths = np.empty((len(problem.times), 6, self.BLOCK))
        for first in range(0, self.BLOCK, self.width):
            batch = slice(first, first + self.width)
            integrator.set_time(problem.times[0])
            integrator.state[:], integrator.pars[:] = start[:6, batch], start[6:, batch]
            paths[:, :, batch] = integrator.propagate_grid(self.grid)[-1]
        estimate = np.zeros_like(start)
        for index, linear in enumerate(problem.linearisations[1:], 1):
            residual = problem.observe(index, paths[index, :3], paths[index, 3:], start[6:])
            residual += linear.sigmas[:, None] * rng.standard_normal(residual.shape)
            estimate = linear.phi @ estimate
            estimate += problem.gains[index] @ (
                residual - linear.predicted - linear.partials @ estimate
            )
        return problem.size_m_s(estimate)


class ScipyFilterpy:
    """What a user would write first: solve_ivp and a KalmanFilter, one trial at a time."""

    NAME = "scipy and filterpy"

    def __init__(self, problem):
        from filterpy.kalman import KalmanFilter
        from scipy.integrate import solve_ivp

        self.problem, self.filter, self.solve = problem, KalmanFilter, solve_ivp

    def __call__(self, trials):
        rng = np.random.default_rng(1)
        return np.concatenate([self._trial(rng) for _ in range(trials)])

    def _slope(self, time, state, bias):
        r, planet = state[:3], self.problem.orbit.state(time)[:3] + bias
        solar, norm = r + planet, np.linalg.norm
        tide = GM_SUN * (solar / norm(solar) ** 3 - planet / norm(planet) ** 3)
        return np.concatenate([state[3:], -self.problem.gm * r / norm(r) ** 3 - tide])

    def _truth(self, rng):
        start, times = self.problem.draw(rng, 1), self.problem.times
        path = self.solve(
            self._slope, times[[0, -1]], start[:6, 0], "DOP853", times,
            args=(start[6:, 0],), rtol=1e-12, atol=1e-9,
        ).y  # fmt: skip
        return start, path

    def _trial(self, rng):
        problem = self.problem
        start, path = self._truth(rng)
        kalman = self.filter(dim_x=9, dim_z=3)
        kalman.P, kalman.Q = np.diag(problem.sigmas**2), np.zeros((9, 9))
        for index, linear in enumerate(problem.linearisations[1:], 1):
            sigmas = linear.sigmas
            measured = problem.observe(index, path[:3, [index]], path[3:, [index]], start[6:])
            measured += sigmas[:, None] * rng.standard_normal(measured.shape)
            kalman.dim_z = len(sigmas)
            kalman.predict(F=linear.phi)
            kalman.update(measured - linear.predicted, R=np.diag(sigmas**2), H=linear.partials)
        return problem.size_m_s(kalman.x)


class FilterpyExtended(ScipyFilterpy):
    """The same with an ExtendedKalmanFilter, whose estimate and Φ solve_ivp flies."""

    NAME = "filterpy's extended filter"

    def __init__(self, problem):
        from filterpy.kalman import ExtendedKalmanFilter

        super().__init__(problem)
        self.filter = ExtendedKalmanFilter

    def _variation(self, time, y, bias):
        def gradient(gm, r):
            return gm * (3 * np.outer(r, r) / (r @ r) - np.eye(3)) / (r @ r) ** 1.5

        planet, phi = self.problem.orbit.state(time)[:3] + bias, y[6:].reshape(6, 9)
        solar = gradient(GM_SUN, y[:3] + planet)
        change = (gradient(self.problem.gm, y[:3]) + solar) @ phi[:3]
        change[:, 6:] += solar - gradient(GM_SUN, planet)
        return np.concatenate([self._slope(time, y[:6], bias), phi[3:].ravel(), change.ravel()])

    def _trial(self, rng):
        problem = self.problem
        start, path = self._truth(rng)
        kalman = self.filter(dim_x=9, dim_z=3)
        kalman.x, kalman.P = problem.linearisations[0].state[:, None], np.diag(problem.sigmas**2)

        def values(x, index):
            return problem.observe(index, x[:3], x[3:6], x[6:])

        def partials(x, index):
            return values(x + 1e-30j * np.eye(9), index).imag / 1e-30

        for index, linear in enumerate(problem.linearisations[1:], 1):
            span, phi, x = problem.times[index - 1 : index + 1], np.eye(9), kalman.x[:, 0]
            y = self.solve(
                self._variation, span, np.concatenate([x[:6], phi[:6].ravel()]), "RK45",
                args=(x[6:],), first_step=span[1] - span[0], rtol=1e-9, atol=1e-6,
            ).y[:, -1]  # fmt: skip
            phi[:6] = y[6:].reshape(6, 9)
            kalman.x, kalman.P = np.concatenate([y[:6], x[6:]])[:, None], phi @ kalman.P @ phi.T
            measured = values(np.vstack([path[:, [index]], start[6:]]), index)
            measured += linear.sigmas[:, None] * rng.standard_normal(measured.shape)
            kalman.update(measured, partials, values, np.diag(linear.sigmas**2), index, index)
        return problem.size_m_s(kalman.x - problem.linearisations[-1].state[:, None])
