"""The whole covariance analysis again, with every error source, treatment and correction.

It shares no definition with the program. Every independent error keeps a column of its own, the
gain comes from a singular value decomposition, and the update is Joseph's.
"""

import numpy as np
from scipy.integrate import solve_ivp
from scipy.linalg import eigh

from independent.physics import (
    DAY,
    GM_SUN,
    TIGHT,
    TO_ECLIPTIC,
    Problem,
    ellipse,
    jacobian,
    norm,
    root_of,
    target,
    toward,
)

ARC = np.pi / 648000
SPIN = 360.98564736629  # degrees a day


def angle(a, b):
    return np.arccos((a * b).sum(axis=0) / norm(a) / norm(b))


def sky_angles(line):
    """Longitude, as an arc on the sky, and latitude."""
    latitude = np.arcsin(line[2] / norm(line))
    return np.array([np.arctan(line[1] / line[0]) * np.cos(latitude.real), latitude])


def outgoing(gm, state):
    """The departure excess velocity, from the true anomaly of the asymptote."""
    r, v = state[:3], state[3:6]
    eccentricity = np.cross(v, np.cross(r, v)) / gm - r / norm(r)
    e, q = norm(eccentricity), np.cross(np.cross(r, v), eccentricity)
    return np.sqrt(v @ v - 2 * gm / norm(r)) * (
        -eccentricity / e**2 + np.sqrt(1 - e**-2) * q / norm(q)
    )


def arrival_figures(gm, state, pole, entry_radius):
    """The angle of the entry (degrees), the radius of periapsis and the inclination (degrees)."""
    r, v = state[:3], state[3:6]
    h = np.cross(r, v)
    e = norm(np.cross(v, h) / gm - r / norm(r))
    anomaly = np.arccos((h @ h / gm / (entry_radius or np.inf) - 1) / e)
    descent = np.arctan(e * np.sin(anomaly) / (1 + e * np.cos(anomaly))) if entry_radius else 0
    return np.array([-descent * 180 / np.pi, h @ h / gm / (1 + e), angle(h, pole) * 180 / np.pi])


def direction_square(covariance):
    """E[u uᵀ] of a normal vector's direction, by summing over the sphere."""
    heights, weights = np.polynomial.legendre.leggauss(200)
    z, turn = np.meshgrid(heights, np.arange(400) * np.pi / 200)
    ring = np.sqrt(1 - z * z)
    u = root_of(covariance) @ np.reshape([ring * np.cos(turn), ring * np.sin(turn), z], (3, -1))
    return (u / norm(u) ** 2 * np.tile(weights, 400)) @ u.T / 800


class Analysis(Problem):
    def __init__(self, inputs):
        super().__init__(inputs)
        self.stations = np.reshape(inputs.station, (-1, 3))
        self.angles = [name for name in inputs.observe if name not in ("RANGE", "RATE", "DDOR")]
        self.angles += ["OPTICAL 2"] * ("OPTICAL" in inputs.observe)
        self.satellites = []
        for gm, date, a, e, i, node, argument, anomaly, rate in np.reshape(inputs.moons, (-1, 9)):
            centre, now = (
                (np.radians(rate) / DAY) ** 2 * a**3,
                anomaly + rate * (inputs.encounter - date),
            )
            self.satellites.append((gm, ellipse(centre, a, e, [node, i, argument], now)))
        sigmas = {
            "MOON_POSITION": [inputs.sigma_moon_position] * 3 * len(self.satellites),
            "ACCELERATION": [inputs.sigma_acceleration] * 3,
            "ANGLE_BIAS": [inputs.sigma_angle_bias * ARC] * len(self.angles),
            "CENTRE": [inputs.sigma_centre] * 3,
            "RANGE_BIAS": [inputs.sigma_range_bias / 1000],
            "STATION": [inputs.sigma_station / 1000] * self.stations.size,
            "DDOR_BIAS": [inputs.sigma_ddor_bias * 1e-9] * 2,
            "GM": [inputs.sigma_gm],
            "CORRELATED": [inputs.sigma_correlated] * 3 * bool(inputs.sigma_correlated),
        }
        names = ["INITIAL POSITION"] * 3 + ["INITIAL VELOCITY"] * 3 + ["PLANET BIAS"] * 3
        self.names = np.array(names + [name for name, each in sigmas.items() for _ in each])
        self.further = np.concatenate(list(sigmas.values()))
        self.size = len(self.names)
        self.entry_radius = inputs.entry_radius if inputs.arrival == "ENTRY" else None
        self.arrival_sigmas = None  # of its three figures, after the last correction

    def rows(self, names):
        return np.isin(self.names, [name.replace("PLANET", "PLANET BIAS") for name in names])

    def part(self, x, name):
        return x[self.names == name]

    def moon_places(self, time, x):
        for number, (gm, motion) in enumerate(self.satellites):
            r, v = np.split(motion(time), 2)
            axes = np.array([r, np.cross(np.cross(r, v), r), np.cross(r, v)]).T
            error = self.part(x, "MOON_POSITION")[3 * number : 3 * number + 3]
            yield gm, r[:, None], r[:, None] + axes / norm(axes) @ error

    def slope(self, time, x):
        inputs, r = self.inputs, x[:3]
        gm = self.gm + self.part(x, "GM")
        total = (
            self.part(x, "ACCELERATION")
            - gm * r / norm(r) ** 3
            + self.third_bodies(time, r, x[6:9])
        )
        if inputs.sigma_correlated:
            total = total + self.part(x, "CORRELATED")
        if inputs.sun_pull:
            sun = -self.planet(time)[:3, None] - x[6:9]
            total = total + GM_SUN * ((sun - r) / norm(sun - r) ** 3 - sun / norm(sun) ** 3)
        for mass, nominal, true in self.moon_places(time, x) if inputs.moon_pull else ():
            total = total + mass * ((true - r) / norm(true - r) ** 3 - nominal / norm(nominal) ** 3)
        height = self.pole @ r
        bulge = r * (1 - 5 * (height / norm(r)) ** 2) + 2 * height * self.pole[:, None]
        total = total - 1.5 * inputs.j2 * gm * inputs.radius**2 / norm(r) ** 5 * bulge
        return np.concatenate([x[3:6], total, 0 * x[6:]])

    def integrate(self, end):
        """A function of time: the nominal state, and its partials by the state at START."""
        first = np.zeros(self.size)
        first[:9] = self.start_state()
        x = first[:, None] + 1e-30j * np.eye(self.size)

        def errors(time):
            age = (self.inputs.start + time / DAY) / self.inputs.correlation_time
            return x[6:] * np.where(self.names == "CORRELATED", np.exp(-age), 1)[6:, None]

        def slope(time, motion):
            return self.slope(time, np.vstack([motion.reshape(6, -1), errors(time)]))[:6].ravel()

        span = (-self.inputs.start * DAY, end)
        path = solve_ivp(slope, span, x[:6].ravel(), dense_output=True, **TIGHT).sol

        def at(time):
            now = np.vstack([path(time).reshape(6, -1), errors(time)])
            return now[:, 0].real, now.imag / 1e-30

        return at

    def noise(self, at, first, last):
        """Columns: the response at `last` to each kind of process noise since `first`."""
        inputs, columns = self.inputs, [np.zeros((self.size, 0))]
        tau = inputs.correlation_time * DAY
        points, weights = np.polynomial.legendre.leggauss(40)
        half = (last - first) / 2
        for density, rows in (
            (inputs.sigma_noise**2 * DAY, slice(3, 6)),
            (2 * inputs.sigma_correlated**2 / tau, self.names == "CORRELATED"),
        ):
            if density and half > 0:
                kicks = [
                    np.linalg.inv(at(first + half * (1 + point))[1])[:, rows]
                    * np.sqrt(density * half * weight)
                    for point, weight in zip(points, weights, strict=True)
                ]
                columns.append(at(last)[1] @ np.hstack(kicks))
        return np.hstack(columns)

    def noise_names(self, columns):
        """Of the columns that `noise` gives, or of a response to them."""
        sigmas = {"NOISE": self.inputs.sigma_noise, "CORRELATED": self.inputs.sigma_correlated}
        kinds = [name for name, sigma in sigmas.items() if sigma]
        return np.repeat(kinds, columns.shape[1] // max(len(kinds), 1)).tolist()

    def known(self, columns):
        return columns * [name not in self.inputs.ignore for name in self.noise_names(columns)]

    def is_due(self, name, day):
        inputs = self.inputs
        count = (inputs.start - day) / (inputs[f"INTERVAL_{name}"] or inputs.interval)
        first, last = inputs[f"SPAN_{name}"] or (inputs.start, inputs.stop)
        return count > 0.5 and abs(count - round(count)) < 1e-6 and first >= day >= last

    def observations(self, day, x):
        """Each one taken: its type, its value for the columns of x, and its sigma."""
        inputs, time, r = self.inputs, -day * DAY, x[:3]
        planet, earth = self.planet(time)[:, None], self.earth(time)[:, None]

        def seen(towards, distance=np.inf):
            towards, place = towards[:, 0].real, r[:, 0].real
            ahead = angle(towards, -place) < np.arcsin(inputs.radius / norm(place))
            return not (inputs.occultation and ahead and distance > norm(place))

        geocentric = planet[:3] + x[6:9] * (inputs.planet != "EARTH") + r - earth[:3]
        sites = []
        turn = np.radians(280.46061837 + SPIN * (inputs.encounter - 2451545 - day))
        for number, (latitude, east, radius) in enumerate(self.stations):
            error = self.part(x, "STATION")[3 * number : 3 * number + 3]
            a, b, c = radius * toward(east, latitude)[:, None] + error
            a, b = a * np.cos(turn) - b * np.sin(turn), a * np.sin(turn) + b * np.cos(turn)
            site, motion = (
                TO_ECLIPTIC @ [a, b, c],
                TO_ECLIPTIC @ [-b, a, 0 * c] * np.radians(SPIN) / DAY,
            )
            slant = geocentric - site
            elevation = 90 - np.degrees(angle(slant, site)[0].real)
            sites.append((elevation, slant, planet[3:] + x[3:6] - earth[3:] - motion))
        elevation, slant, rate = max(sites, key=lambda each: each[0])
        from_sun = np.degrees(angle(planet[:3] + r - earth[:3], -earth[:3])[0].real)
        tracked = bool(elevation > inputs.mask and from_sun >= inputs.sun_mask and seen(-slant))

        root = np.sqrt(inputs.compression)
        centre, sun = self.part(x, "CENTRE") - r, -planet[:3] - x[6:9] - r
        star = toward(*inputs.star)[:, None]
        moons = [true - r for _, _, true in self.moon_places(time, x)]
        moons = [each for each in moons if seen(each, norm(each[:, 0].real))]
        every = {
            "RANGE": (
                [norm(slant) + self.part(x, "RANGE_BIAS")[0]] * tracked,
                inputs.sigma_range / 1e3 / root,
            ),
            "RATE": (
                [(slant * rate).sum(axis=0) / norm(slant)] * tracked,
                inputs.sigma_rate / 1e6 / root,
            ),
            "SUN": ([angle(centre, sun)] * seen(sun), inputs.sigma_sun * ARC),
            "STAR": ([angle(centre, star)] * seen(star), inputs.sigma_star * ARC),
            "MOON_STAR": (
                [angle(each, star) for each in moons] * seen(star),
                inputs.sigma_moon * ARC,
            ),
            "MOON_PLANET": ([angle(each, centre) for each in moons], inputs.sigma_moon * ARC),
        }
        ddor = sky_angles(geocentric) + self.part(x, "DDOR_BIAS")
        every["DDOR"] = (list(ddor) * bool(from_sun >= inputs.sun_mask), inputs.sigma_ddor * 1e-9)
        biases = dict(zip(self.angles, self.part(x, "ANGLE_BIAS"), strict=True))
        optical = sky_angles(centre) + [
            biases.pop(name, 0 * r[0]) for name in ("OPTICAL", "OPTICAL 2")
        ]
        every["OPTICAL"] = (optical, inputs.sigma_optical * ARC)
        for name in (each for each in inputs.observe if self.is_due(each, day)):
            values, sigma = every[name]
            yield from ((name, value + biases.get(name, 0), sigma) for value in values)

    def last_data(self, at, day, days):
        inputs, time = self.inputs, -day * DAY
        distance = norm((self.planet(time) + at(time)[0][:6] - self.earth(time))[:3])
        age = inputs.turnaround / 24 + inputs.light_lag * 2 * distance / 299792.458 / DAY
        return min([each for each in days if each >= day + age], default=inputs.start)

    def target_maps(self, at, time):
        """For the target, the departure and the arrival: the partials, and later noise's effect."""
        there = 0.0 if self.inputs.map == "PERIAPSIS" else time
        (state, phi), back = at(there), np.linalg.inv(at(time)[1])
        functions = (
            lambda x: target(self.gm + self.part(x, "GM")[0], x, there, self.bplane_pole),
            lambda x: outgoing(self.gm + self.part(x, "GM")[0], x),
            lambda x: arrival_figures(
                self.gm + self.part(x, "GM")[0], x, self.pole, self.entry_radius
            ),
        )
        partials = [jacobian(each, state) for each in functions]
        at_one_time = ("FIXED_TIME", "ARRIVAL") if self.entry_radius else ("FIXED_TIME",)
        if self.inputs.map == "PERIAPSIS" and self.inputs.target not in at_one_time:
            # Each flight is measured at its own periapsis, where the hyperbola has drifted on.
            slope, delay = self.slope(there, state[:, None])[:, 0].real, partials[0][2]
            drifts = partials[0] @ slope + [0, 0, 1], *(each @ slope for each in partials[1:])
            partials = [m + np.outer(x, delay) for m, x in zip(partials, drifts, strict=True)]
        return [(m @ phi @ back, m @ self.noise(at, time, there)) for m in partials]

    def execution(self, v):
        inputs, whole = self.inputs, np.eye(3)
        along, across = inputs.sigma_fixed_magnitude / 1e6, inputs.sigma_fixed_pointing / 1e6
        n = inputs.sigma_kappa**2 * v + inputs.sigma_gamma**2 / 2 * (np.trace(v) * whole - v)
        return n + across**2 * whole + (along**2 - across**2) * direction_square(v)

    def start_spread(self):
        """The filter's root; the responses of the estimate's error and of the estimate."""
        claimed = np.concatenate([np.sqrt(self.inputs.p0), self.further])
        true = np.concatenate([np.sqrt(self.inputs.s0), self.further])
        unknown = np.minimum(claimed, true)
        root, error = np.diag(claimed * ~self.rows(self.inputs.ignore)), np.diag(unknown)
        known, nothing = np.diag(np.sqrt(true**2 - unknown**2)), np.zeros((self.size, self.size))
        if self.inputs.p0_matrix:
            p, s = (self.matrix(each) for each in (self.inputs.p0_matrix, self.inputs.s0_matrix))
            ratios, axes = eigh(s, p)  # in these axes P is the identity, and S is diagonal
            axes, root[:6, :6] = p @ axes, np.linalg.cholesky(p)
            error[:6, :6] = np.linalg.cholesky(axes * np.minimum(ratios, 1) @ axes.T)
            known[:6, :6] = axes * np.sqrt(np.maximum(ratios - 1, 0))
        return root, np.hstack([error, nothing]), np.hstack([nothing, known])

    def matrix(self, values):
        if len(values) == 21:
            values = [
                values[max(i, j) * (max(i, j) + 1) // 2 + min(i, j)] for i, j in np.ndindex(6, 6)
            ]
        return self.frame @ np.reshape(values, (6, 6)) @ self.frame.T

    def run(self):
        """The reports and the corrections, under the results' keys, and the observations taken."""
        inputs = self.inputs
        at = self.integrate(max(-inputs.stop * DAY, 0.0))
        days = {inputs.start, inputs.stop, *inputs.report, *inputs.correct}
        for name in inputs.observe:
            grid = np.arange(
                inputs.start, inputs.stop - 1e-7, -(inputs[f"INTERVAL_{name}"] or inputs.interval)
            )
            days |= {day for day in np.round(grid, 9) if self.is_due(name, day)}
        root, error, estimate = self.start_spread()
        spread = {"error": error, "estimate": estimate}  # and an estimate for each correction
        lines, reports, corrections, taken = [*self.names] * 2, [], [], []

        def add(names, **responses):
            lines.extend(names)
            for key, old in spread.items():
                spread[key] = np.hstack(
                    [old, responses.get(key, np.zeros((self.size, len(names))))]
                )

        def budget(response, to_come):
            squares = np.hstack([response, to_come])[:2] ** 2
            names = np.array(lines + self.noise_names(to_come))
            names = np.where(names == "NOISE", "WHITE ACCELERATION", names)
            return {str(name): squares[:, names == name].sum(axis=1) for name in set(names)}

        last = -inputs.start * DAY
        for day in sorted(days, reverse=True):
            time = -day * DAY
            state, phi = at(time)[0], at(time)[1] @ np.linalg.inv(at(last)[1])
            noise, last = self.noise(at, last, time), time
            spread.update({key: phi @ each for key, each in spread.items()})
            root = np.hstack([phi @ root, self.known(noise)])
            add(self.noise_names(noise), error=noise)

            if made := list(self.observations(day, state[:, None] + 1e-30j * np.eye(self.size))):
                h = np.array([value.imag / 1e-30 / sigma for _, value, sigma in made])
                u, s, vt = np.linalg.svd(h @ root, full_matrices=False)
                gain = root @ vt.T * (s / (1 + s * s)) @ u.T * ~self.rows(inputs.consider)[:, None]
                root = np.hstack([root - gain @ (h @ root), gain])
                learnt = gain @ (h @ spread["error"])
                spread.update(error=spread["error"] - learnt, estimate=spread["estimate"] + learnt)
                add([f"{name} NOISE" for name, _, _ in made], error=-gain, estimate=gain)
                taken += [name for name, _, _ in made]
            root = np.linalg.qr(root.T, mode="r").T
            for burn in inputs.correct:
                if self.last_data(at, burn, days) == day:
                    spread[f"for {burn}"] = spread["estimate"].copy()
            if day not in (*inputs.report, *inputs.correct):
                continue

            (m, to_come), (leaving, later), (ending, at_the_end) = self.target_maps(at, time)
            if day in inputs.report:
                reports.append(
                    {
                        "state": state[:6],
                        "claimed": norm(np.hstack([m @ root, self.known(to_come)]).T),
                        "true": norm(np.hstack([m @ spread["error"], to_come]).T),
                        "sigmas": norm(spread["error"][:9].T),
                        "budget": budget(m @ spread["error"], to_come),
                    }
                )
            if day in inputs.correct:
                there = at(0.0)[0] if inputs.map == "PERIAPSIS" else state
                bdotr, bdott, _ = target(self.gm, there, 0.0, self.bplane_pole)
                turn_of_b = bdott * m[0] - bdotr * m[1]
                restored = {
                    "FIXED_TIME": m,
                    "FREE_TIME": m[:2],
                    "DEPARTURE": leaving,
                    "ARRIVAL": np.array([ending[0 if self.entry_radius else 1], turn_of_b, m[2]]),
                }[inputs.target]
                restored = restored / norm(restored[:, 3:6].T)[:, None]
                command = -np.linalg.pinv(restored[:, 3:6]) @ restored @ spread.pop(f"for {day}")
                n, to_velocity = self.execution(command @ command.T), np.eye(self.size, 3, -3)
                for key in spread.keys() - {"error"}:
                    spread[key] = spread[key] + to_velocity @ command
                add(["EXECUTION"] * 3, error=to_velocity @ root_of(n))
                root = np.hstack([root, to_velocity @ root_of(n)])
                true = spread["error"] + spread["estimate"]
                self.arrival_sigmas = norm(np.hstack([ending @ true, at_the_end]).T)
                corrections.append(
                    {
                        "data_days_to_go": self.last_data(at, day, days),
                        "dv_rms_m_s": 1000 * np.linalg.norm(command),
                        "n_m2_s2": 1e6 * n,
                        "target_rms_km": np.linalg.norm(np.hstack([m @ true, to_come])[:2]),
                        "time_sigma_s": norm(np.hstack([m @ true, to_come])[2]),
                        "departure_full_dv_rms_m_s": 1000
                        * np.linalg.norm(np.hstack([leaving @ true, later])),
                    }
                )
        return reports, corrections, taken
