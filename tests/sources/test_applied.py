"""Each model of the set `applied` against something that does not use its formulas."""

from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.fft import dstn, idstn
from scipy.integrate import quad, solve_ivp
from scipy.optimize import brentq, linprog

import eqbench
from eqbench.files.text import shipped
from eqbench.perturb.transforms import changed
from eqbench.solvers.registry import SolverRef
from eqbench.sources import bundled
from eqbench.sources.modules import run_module
from eqbench.sources.s2mpj import collection as s2mpj

# Tight, since IPOPT's barrier adds its parameter to f once for each active limit.
IPOPT = SolverRef("ipopt", options={"tol": 1e-10, "bound_relax_factor": 0.0})
# These reach their best minimum from a start that swings back and forth.
ANGLES = {"PENDULUM": slice(0, 301), "CARTPOLE": slice(201, 402)}


@cache
def solution(label):
    problem = eqbench.load(label)
    x0 = problem.x0.copy()
    if angle := ANGLES.get(label):
        t = np.linspace(0, 1, x0[angle].size)
        x0[angle] *= np.cos(2 * np.pi * (1 - t))
    x = IPOPT.load()(changed(problem, x0=x0), None).x
    assert problem.violation(x, problem.constraints(x)) < 1e-8
    return x, problem.objective(x)


def markets():
    return run_module(shipped("problems") / "markets.py")


def simulated(rates, first, controls, duration):
    """The last state under the controls, joined by straight lines."""
    times = np.linspace(0, duration, controls.size)
    path = solve_ivp(
        lambda t, state: rates(*state, np.interp(t, times, controls)),
        (0, duration),
        first,
        rtol=1e-7,
        atol=1e-9,
    )
    return path.y[:, -1]


@pytest.mark.parametrize("name", bundled.SETS["applied"])
def test_ipopt_reaches_the_best_value_with_a_limit_active(name):
    problem, (x, f) = eqbench.load(name), solution(name)
    assert f == pytest.approx(problem.best_f, rel=1e-6)
    c, inequalities = problem.constraints(x), problem.c_lower < problem.c_upper
    room = np.minimum(c - problem.c_lower, problem.c_upper - c)[inequalities]
    assert np.concatenate((room, x - problem.lower, problem.upper - x)).min() < 1e-6
    assert 180 < problem.n < 2000


@pytest.mark.skipif(not s2mpj.folder(), reason="needs S2MPJ")
def test_no_name_hides_one_of_cutest():
    assert not set(bundled.SETS["applied"]) & set(s2mpj.names())


@pytest.mark.parametrize(
    ("label", "n", "value", "tolerance"),
    [
        ("GODDARD:N=50", 205, -1.01282, 5e-6),  # COPS
        ("GODDARD", 405, -1.01283, 5e-6),
        ("STEPBEAM:N=5", 10, 65419.66, 0.005),  # Etman, Groenwold and Rooda
        ("STEPBEAM", 1000, 63665.62, 0.005),
        ("REACTOR", 603, -0.6108, 1e-4),  # in continuous time
        ("LEASTTIME", 184, 2 + 3 + 2, 0.004),  # speed up, cruise and brake
    ],
)
def test_a_known_value_is_reached(label, n, value, tolerance):
    x, f = solution(label)
    assert (x.size, f) == (n, pytest.approx(value, abs=tolerance))


def test_the_fishery_keeps_the_stock_of_greatest_growth_between_two_spells_of_full_effort():
    # At full effort x′ = −x², so 1/x grows as t does, and the catch is ln(x at first / x at last).
    # A last spell of length d gains ln(1 + d/2) − d/4, which is greatest at d = 2.
    down = 1 / 0.5 - 1 / 0.8
    catch = np.log(0.8 / 0.5) + (10 - down - 2) / 4 + np.log(2)
    assert -solution("FISHERY")[1] == pytest.approx(catch, abs=1e-3)


def test_the_pendulum_arrives_upright_under_its_torques():
    torque = solution("PENDULUM")[0].reshape(3, -1)[2]
    last = simulated(lambda a, w, u: (w, u - np.sin(a) - w / 10), [0, 0], torque, 10)
    assert_allclose(last, [np.pi, 0], atol=0.02)


def test_the_cart_and_pole_conserve_energy_and_momentum():
    _, angle, speed, spin, force = solution("CARTPOLE")[0].reshape(5, -1)
    across, up = speed + 0.5 * spin * np.cos(angle), 0.5 * spin * np.sin(angle)
    energy = speed**2 / 2 + 0.3 * (across**2 + up**2) / 2 + 0.3 * 9.81 * 0.5 * (1 - np.cos(angle))
    for gained, rate in ((energy, force * speed), (speed + 0.3 * across, force)):
        assert_allclose(gained[1:], np.cumsum(rate[1:] + rate[:-1]) * 0.005, atol=0.01)
    assert energy[-1] == pytest.approx(0.3 * 9.81)


def test_the_detour_is_made_of_tangents_and_arcs():
    # By symmetry it passes through (5, 0), and each half goes over one disc.
    ends = np.array([3, 2])
    distances = np.hypot(ends, 0.5)
    arc = np.sum(np.arctan2(ends, 0.5) - np.arccos(1.5 / distances))
    length = 2 * (np.sqrt(distances**2 - 1.5**2).sum() + 1.5 * arc)
    assert np.sqrt(solution("DETOUR")[1]) == pytest.approx(length, rel=1e-4)


def test_the_chain_is_two_catenaries_that_touch_the_floor():
    # With the parameter a, an arc of length s rises by √(a² + s²) − a and spans a·asinh(s/a).
    def hanging(a):
        return np.sqrt(1 + 2 * a)

    a = brentq(lambda a: 2 * (hanging(a) - a * np.arcsinh(hanging(a) / a)) - (4 - 3), 0.01, 10)
    energy = 2 * quad(lambda s: np.hypot(a, s) - a, 0, hanging(a))[0]
    assert solution("HANGCHAIN")[1] == pytest.approx(energy, rel=1e-4)


def test_the_film_lies_on_the_ball_and_then_on_a_catenoid():
    def height(r):  # on a minimal surface of revolution, r·sin(slope) is constant
        if r < 0.6:
            return np.sqrt(1 - r**2)
        return 0.8 - quad(lambda s: np.tan(np.arcsin(0.36 / s)), 0.6, r)[0]

    line = np.linspace(-1, 1, 32)[1:-1]
    exact = [height(r) for r in np.hypot.outer(line, line).ravel()]
    assert_allclose(solution("OBSTACLE")[0], exact, atol=2e-3)


def test_the_plate_has_the_temperature_that_a_sine_series_gives():
    y, u = solution("HEATING")[0].reshape(2, 30, 30)
    waves = (np.pi * np.arange(1, 31)) ** 2
    series = idstn(dstn(u + y - y**3, type=1) / np.add.outer(waves, waves), type=1)
    assert_allclose(y, series, atol=4e-4)
    assert y.max() == pytest.approx(0.185)


@pytest.mark.parametrize(("buses", "seed"), [(118, 0), (5, 1), (14, 2), (40, 3)])
def test_the_power_flow_obeys_kirchhoff_and_ohm(buses, seed):
    net, (x, _) = markets().network(buses, seed), solution(f"POWERFLOW:BUSES={buses}:SEED={seed}")
    angle, size, made = np.split(x, [buses, 2 * buses])
    voltage = size * np.exp(1j * angle)
    current = 1j * net.shunt * voltage
    for here, there in (net.ends, net.ends[::-1]):
        leaving = (voltage[here] - voltage[there]) / net.impedance
        leaving += 0.5j * net.charging * voltage[here]
        assert (abs(voltage[here] * leaving) <= net.rating + 1e-7).all()
        np.add.at(current, here, leaving)
    surplus = -net.demand
    surplus[net.sites] += np.array([1, 1j]) @ made.reshape(2, -1)
    assert_allclose(voltage * current.conj(), surplus, atol=1e-7)
    assert 0 < surplus.real.sum() < 0.05 * net.demand.real.sum()  # the losses
    assert (net.demand.real > 0).all()


def test_no_portfolio_returns_more_even_under_the_tangent_to_the_limit_on_risk():
    means, loadings, own = markets().market(500, 0)
    x, f = solution("PORTFOLIO")
    slope = (loadings.T @ loadings + np.diag(own**2)) @ x[:500]
    assert slope @ x[:500] == pytest.approx(0.15**2)
    relaxed = linprog(-means, [slope], [0.15**2], [np.ones(500)], [1], bounds=(0, 0.05))
    assert f == pytest.approx(relaxed.fun, rel=1e-5)
