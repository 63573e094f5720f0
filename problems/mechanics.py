"""Bodies at rest, and their design: a chain, a soap film, a beam and a heated plate."""

import numpy as np
from casadi import SX, sqrt, sum1, sumsqr, vec

from eqbench import Model, problem


@problem(best_f=1.18396848, limits={"N": (10, 50_000)})
def hangchain(m: Model, N: int = 200) -> None:
    """A chain of N links and length 4 hangs from two hooks 3 apart, and lies on a floor 1 below."""
    link, t = 4 / N, np.linspace(0, 1, N + 1)
    x, y = m.vector(3 * t), m.vector((2 * t - 1) ** 2, lower=0)
    m.minimize(link / 2 * sum1(y[1:] + y[:-1]))
    m.equal(((x[1:] - x[:-1]) ** 2 + (y[1:] - y[:-1]) ** 2) / link**2, 1)
    m.equal([x[0], y[0], x[-1], y[-1]], [0, 1, 3, 1])


@problem(best_f=4.42624232, limits={"N": (3, 300)})
def obstacle(m: Model, N: int = 30) -> None:
    """The film of least area over the unit ball, with N × N free heights on the square [−1, 1]².

    The frame lies on the catenoid that touches the ball at radius 0.6, so that is the solution.
    """
    touch, h = 0.6, 2 / (N + 1)
    line = np.linspace(-1, 1, N + 2)
    radius, neck = np.hypot.outer(line, line), touch**2
    drop = np.arccosh(np.maximum(radius, touch) / neck) - np.arccosh(touch / neck)
    u = SX(np.sqrt(1 - touch**2) - neck * drop)
    inner = radius[1:-1, 1:-1].ravel()
    ball = np.where(inner < 1, np.sqrt(np.abs(1 - inner**2)), -np.inf)
    u[1:-1, 1:-1] = m.vector(1, lower=ball, size=N * N).reshape((N, N))
    dx, dy = (u[1:, :] - u[:-1, :]) / h, (u[:, 1:] - u[:, :-1]) / h
    below = sqrt(1 + dx[:, :-1] ** 2 + dy[:-1, :] ** 2)  # each cell is two triangles
    above = sqrt(1 + dx[:, 1:] ** 2 + dy[1:, :] ** 2)
    m.minimize(h**2 / 2 * sum1(vec(below + above)))


@problem(best_f=63665.6239, limits={"N": (2, 50_000)})
def stepbeam(m: Model, N: int = 500) -> None:
    """Vanderplaats's cantilever of N segments and least volume, loaded at its tip. In N and cm."""
    load, modulus, length = 50_000, 2e7, 500
    width = m.vector(5, lower=1, upper=80, size=N)
    height = m.vector(60, lower=5, upper=80, size=N)
    arm = np.linspace(length, 0, N + 1)  # from each joint to the tip
    inertia = width * height**3 / 12
    m.minimize(length / N * sum1(width * height))
    m.at_most(load * arm[:-1] * height / (2 * inertia) / 14_000, 1)  # stress
    m.at_most(height, 20 * width)
    m.at_most(sum1(load * (arm[:-1] ** 3 - arm[1:] ** 3) / (3 * modulus * inertia)), 2.5)


@problem(best_f=0.05271539858, limits={"N": (3, 300)})
def heating(m: Model, N: int = 30) -> None:
    """Heat sources u bring a plate's temperature y near a target, with limits on both.

    −Δy − y + y³ = u on N × N points of the unit square: Maurer and Mittelmann's example.
    """
    h = 1 / (N + 1)
    line = h * np.arange(1, N + 1)
    target = 1 + 2 * np.add.outer(line * (line - 1), line * (line - 1))
    y = m.vector(0, upper=0.185, size=N * N).reshape((N, N))
    u = m.vector(3, lower=1.5, upper=4.5, size=N * N).reshape((N, N))
    plate = SX.zeros(N + 2, N + 2)
    plate[1:-1, 1:-1] = y
    around = plate[2:, 1:-1] + plate[:-2, 1:-1] + plate[1:-1, 2:] + plate[1:-1, :-2]
    m.minimize(h**2 / 2 * (sumsqr(y - target) + 0.001 * sumsqr(u)))
    m.equal(4 * y - around, h**2 * (u + y - y**3))
