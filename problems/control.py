"""Optimal control with limits on states and controls, by the trapezoidal rule on N intervals."""

from typing import Any

import numpy as np
from casadi import cos, exp, pi, sin, sum1, sumsqr

from eqbench import Model, problem

INTERVALS = {"N": (10, 20_000)}


def flow(m: Model, step: Any, *pairs: tuple[Any, Any]) -> None:
    """state′ = rate, for each pair of their values at the N + 1 times."""
    for state, rate in pairs:
        m.equal(state[1:] - state[:-1], step / 2 * (rate[1:] + rate[:-1]))


def integral(step: float, values: Any) -> Any:
    return step / 2 * sum1(values[1:] + values[:-1])


@problem(best_f=1.012832025, limits=INTERVALS)
def goddard(m: Model, N: int = 100) -> None:
    """Goddard's rocket climbs as high as it can. The thrust has a singular arc. COPS's data."""
    most_thrust, exhaust_speed, empty_mass = 3.5, 0.5, 0.6
    t = np.linspace(0, 1, N + 1)
    step = m.vector(1 / N, lower=0)
    height = m.vector(1, lower=1, size=N + 1)
    speed = m.vector(t * (1 - t), lower=0)
    mass = m.vector(1 + (empty_mass - 1) * t, lower=empty_mass, upper=1)
    thrust = m.vector(most_thrust / 2, lower=0, upper=most_thrust, size=N + 1)
    drag = 310 * speed**2 * exp(-500 * (height - 1))
    acceleration = (thrust - drag) / mass - 1 / height**2
    m.maximize(height[-1])
    flow(m, step, (height, speed), (speed, acceleration), (mass, -thrust / exhaust_speed))
    m.equal([height[0], speed[0], mass[0], mass[-1]], [1, 0, 1, empty_mass])


@problem(best_f=7.003282147, limits=INTERVALS)
def leasttime(m: Model, N: int = 60) -> None:
    """A vehicle covers 10 units from rest to rest in the least time, under a speed limit."""
    duration = m.vector(1, lower=0.1, upper=100)
    position = m.vector(0, size=N + 1)
    speed = m.vector(0, lower=0, upper=2, size=N + 1)
    acceleration = m.vector(0, lower=-1, upper=1, size=N + 1)
    m.minimize(duration)
    flow(m, duration / N, (position, speed), (speed, acceleration))
    m.equal([position[0], speed[0], speed[-1], position[-1]], [0, 0, 0, 10])


@problem(best_f=2.974886837, limits=INTERVALS)
def fishery(m: Model, N: int = 60) -> None:
    """The greatest catch in 10 years from a stock of logistic growth."""
    stock = m.vector(0.8, size=N + 1)
    catch = m.vector(0, size=N + 1)
    effort = m.vector(0.5, lower=0, upper=1, size=N + 1)
    m.maximize(catch[-1])
    flow(m, 10 / N, (stock, stock * (1 - stock) - effort * stock), (catch, effort * stock))
    m.equal([stock[0], catch[0]], [0.8, 0])


@problem(best_f=1.753861276, limits={"N": (20, 20_000)})  # no feasible point is known at N = 10
def pendulum(m: Model, N: int = 300) -> None:
    """A damped pendulum swings up with the least effort. Its motor is too weak to lift it.

    The start often leads to a local minimum of 2.1268. The best one swings once more.
    """
    duration, damping, most_torque = 10, 0.1, 0.5
    angle = m.vector(np.linspace(0, pi, N + 1))
    spin = m.vector(0, size=N + 1)
    torque = m.vector(0, lower=-most_torque, upper=most_torque, size=N + 1)
    m.minimize(integral(duration / N, torque**2))
    flow(m, duration / N, (angle, spin), (spin, torque - sin(angle) - damping * spin))
    m.equal([angle[0], spin[0], angle[-1], spin[-1]], [0, 0, pi, 0])


@problem(best_f=58.9147628, limits=INTERVALS)
def cartpole(m: Model, N: int = 200) -> None:
    """A cart on a short track swings its pole upright in 2 s, with the least effort. SI units.

    The start often leads to a local minimum of 65.884. The best one swings once more.
    """
    cart, bob, length, gravity, duration = 1, 0.3, 0.5, 9.81, 2
    t = np.linspace(0, 1, N + 1)
    position = m.vector(t, lower=-1.1, upper=1.1)
    angle = m.vector(pi * t)
    speed, spin = m.vector(0, size=N + 1), m.vector(0, size=N + 1)
    force = m.vector(0, lower=-10, upper=10, size=N + 1)
    pull = bob * sin(angle) * (length * spin**2 + gravity * cos(angle))
    acceleration = (force + pull) / (cart + bob * sin(angle) ** 2)
    swing = -(acceleration * cos(angle) + gravity * sin(angle)) / length
    m.minimize(integral(duration / N, force**2))
    flow(m, duration / N, (position, speed), (angle, spin), (speed, acceleration), (spin, swing))
    for state, last in ((position, 1), (angle, pi), (speed, 0), (spin, 0)):
        m.equal([state[0], state[-1]], [0, last])


@problem(best_f=0.6108521014, limits=INTERVALS)
def reactor(m: Model, N: int = 200) -> None:
    """The temperature, in kelvin, at which a batch reactor A → B → C yields the most B."""
    a = m.vector(1, lower=0, upper=1, size=N + 1)
    b = m.vector(0, lower=0, upper=1, size=N + 1)
    temperature = m.vector(340, lower=298, upper=398, size=N + 1)
    formed = 4000 * exp(-2500 / temperature) * a**2
    lost = 620_000 * exp(-5000 / temperature) * b
    m.maximize(b[-1])
    flow(m, 1 / N, (a, -formed), (b, formed - lost))
    m.equal([a[0], b[0]], [1, 0])


@problem(best_f=118.3996645, limits=INTERVALS)
def detour(m: Model, N: int = 200) -> None:
    """A robot goes from (0, 0) to (10, 0) between two round obstacles, and starts through both.

    The least ∫ speed² in unit time is the square of the shortest path's length.
    """
    x, y = m.vector(np.linspace(0, 10, N + 1)), m.vector(0, size=N + 1)
    m.minimize(N * (sumsqr(x[1:] - x[:-1]) + sumsqr(y[1:] - y[:-1])))
    m.equal([x[0], y[0], x[-1], y[-1]], [0, 0, 10, 0])
    for centre_x, centre_y, radius in ((3, -0.5, 1.5), (7, 0.5, 1.5)):
        m.at_least((x[1:-1] - centre_x) ** 2 + (y[1:-1] - centre_y) ** 2, radius**2)
