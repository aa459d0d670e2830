import numpy as np
import pytest
from helpers import history_of, listed
from independent import TIGHT, norm, target
from scipy.integrate import solve_ivp

from step5.sky import bplane
from step5.sky.conic import Conic
from step5.sky.constants import DAY
from step5.sky.frames import FRAMES
from step5.sky.lambert import transfer

GM, POLE = 3.8e7, np.array([0.0, 0.0, 1.0])


def random_conics(seed, eccentricities):
    rng = np.random.default_rng(seed)
    for _ in range(200):
        angles = (rng.uniform(1, 179), rng.uniform(-179, 179), rng.uniform(-179, 179))
        yield rng, 10 ** rng.uniform(4, 7), rng.uniform(*eccentricities), angles


def test_the_published_b_plane_value():
    # From the tests of the Nyx toolkit.
    r = (546507.344255845, -527978.380486028, 531109.066836708)
    v = (-4.9220589268733, 5.36316523097915, -5.22166308425181)
    found = bplane.Hyperbola(398600.4415, np.array([*r, *v]), POLE).target(0.0)
    assert found[:2] == pytest.approx([10606.210428, 45892.323790], abs=1e-5)
    assert found[2] == pytest.approx(102405.3818, abs=1e-3)


@pytest.mark.parametrize("eccentricities", [(0.01, 0.95), (1.01, 1.5), (1.5, 50)])
def test_elements_come_back_from_any_state_on_the_conic(eccentricities):
    for rng, a, e, angles in random_conics(1, eccentricities):
        conic = Conic.from_elements(GM, a, e, angles)
        time = rng.uniform(-3, 3) * (1 if e < 1 else 30) / conic.mean_motion
        again = Conic.from_state(GM, conic.state(time), time)
        assert (again.a, again.e, *again.angles_deg) == pytest.approx(
            (a, e, *angles), rel=1e-7, abs=1e-7
        )
        assert again.periapsis_time * conic.mean_motion == pytest.approx(0, abs=1e-8)


def test_an_aim_point_comes_back_from_any_state_before_or_after_periapsis():
    rng = np.random.default_rng(2)
    for _ in range(300):
        excess, aim = rng.normal(size=3) * 10, rng.normal(size=2) * 3e5
        conic = bplane.aimed_conic(GM, excess, bplane.miss_vector(excess, *aim, POLE))
        time = rng.choice([0, 1e-3, 1, -1]) * rng.uniform(0, 30 * DAY)
        hyperbola = bplane.Hyperbola(GM, conic.state(time), POLE)
        assert hyperbola.target(time) == pytest.approx([*aim, 0], abs=1e-3)
        assert hyperbola.target(time) == pytest.approx(
            target(GM, conic.state(time), time), abs=1e-2
        )
        assert hyperbola.approach * hyperbola.speed == pytest.approx(excess, abs=1e-8)


def test_lambert_finds_the_orbit_that_its_ends_were_taken_from():
    for eccentricities in ((0.0, 0.9), (1.05, 15)):
        for rng, a, e, (inclination, *others) in random_conics(3, eccentricities):
            conic = Conic.from_elements(GM, a, e, (inclination / 2.1, *others))
            start, end = np.sort(rng.uniform(-3, 3, 2)) / conic.mean_motion
            first, last = conic.state(start), conic.state(end)
            ((leaving, arriving, _),) = transfer(GM, first[:3], last[:3], end - start)
            assert norm(np.concatenate([leaving - first[3:], arriving - last[3:]])) < 1e-6 * norm(
                first[3:]
            )


def test_appendix_g_agrees_with_a_flyby_integrated_through_periapsis():
    excess, aim = np.array([-16.4, -3.9, 5.0]), np.array([-6e4, 1.4e5])

    def start(shift):
        return bplane.aimed_conic(
            GM, excess, bplane.miss_vector(excess, *(aim + shift), POLE)
        ).state(-DAY)

    def leaving(shift):
        def slope(_, y):
            return np.concatenate([y[3:], -GM * y[:3] / norm(y[:3]) ** 3])

        return solve_ivp(slope, (0, 1e5 * DAY), start(shift), **TIGHT).y[3:, -1]

    numerical = np.array([(leaving(step) - leaving(-step)) / 20 for step in 10 * np.eye(2)]).T
    assert bplane.departure_matrix(GM, start(0), POLE) == pytest.approx(numerical, rel=1e-4)


@pytest.mark.parametrize(
    ("frame", "expected"),
    [  # from NAIF's SPICE toolkit
        ("ECLIPTIC_B1950", (0.59409821, 0.48720529, 0.64006118)),
        ("EQUATOR_B1950", (0.59147977, 0.70223068, 0.39626223)),
        ("EQUATOR_J2000", (0.6, 0.69496877, 0.39625548)),
    ],
)
def test_frames_turn_a_vector_as_spice_does(frame, expected):
    assert FRAMES[frame] @ (0.6, 0.48, 0.64) == pytest.approx(expected, abs=1e-8)


def test_every_form_of_one_flyby_in_any_frame_gives_the_same_run():
    common = "PLANET = 'SATURN', ENCOUNTER = 2444472.2, START = 6, STOP = 5, P0 = 9*1"
    aim = "BDOTR = -9E4, BDOTT = -2E5"
    first = history_of(f"VINF = -16, -4, 3, {aim}", common)
    turn, conic = FRAMES["EQUATOR_B1950"].T, first.case.conic
    angles = Conic(conic.a, conic.e, conic.axes @ turn.T, 1.0, 0.0).angles_deg
    for form in (
        f"VINF = {listed(turn @ (-16, -4, 3))} {aim}",
        f"ELEMENTS = {listed((conic.a, conic.e, *angles))}",
        f"STATE = {listed([*turn @ first.path[0, :3], *turn @ first.path[0, 3:]])}",
    ):
        other = history_of(f"FRAME = 'EQUATOR_B1950', {form}", common)
        assert other.path[-1] == pytest.approx(first.path[-1], abs=1e-4)
        assert other.encounter.bdott_km == pytest.approx(-2e5, abs=0.1)
