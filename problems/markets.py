"""The dispatch of a power network and the choice of a portfolio, on data drawn from a seed."""

from typing import Any, NamedTuple

import numpy as np
from casadi import DM, cos, dot, sin, sum1, sumsqr
from scipy.sparse import csc_matrix, diags
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.sparse.linalg import spsolve
from scipy.spatial import Delaunay, KDTree

from eqbench import Model, problem
from eqbench.model.arrays import Vector

SEEDS = {"SEED": (0, 2**63)}
# As in the IEEE network of 118 buses.
LINES_PER_BUS, GENERATORS_PER_BUS = 186 / 118, 54 / 118


class Network(NamedTuple):
    """Powers and impedances are per unit, on a base of 100 MVA."""

    ends: Any  # the two buses of each line
    impedance: Any
    charging: Vector
    rating: Vector
    demand: Any  # at each bus, P + iQ
    shunt: Vector  # the susceptance of each bus's capacitors
    sites: Any  # the bus of each generator
    capacity: Vector
    prices: Any  # of each generator's P and P²


def incidence(buses: Any, size: int) -> Any:
    """The matrix that adds up, at each bus, what is attached to it."""
    count = len(buses)
    return csc_matrix((np.ones(count), (buses, np.arange(count))), shape=(size, count))


def short_lines(places: Any) -> Any:
    """The shortest tree through the places, and the shortest further lines that cross no other."""
    size, corners = len(places), np.sort(Delaunay(places).simplices)
    pairs = np.unique(corners[:, [0, 1, 1, 2, 0, 2]].reshape(-1, 2), axis=0)
    lengths = np.linalg.norm(places[pairs[:, 0]] - places[pairs[:, 1]], axis=1)
    tree = minimum_spanning_tree(csc_matrix((lengths, pairs.T), shape=(size, size)))
    in_tree = np.asarray((tree + tree.T)[pairs[:, 0], pairs[:, 1]]).ravel() > 0
    return pairs[np.lexsort((lengths, ~in_tree))[: round(LINES_PER_BUS * size)]].T


def network(size: int, seed: int) -> Network:
    """A network that is built around one way to meet the demand, so that it is feasible.

    There every voltage is 1, and each bus is served by the nearest generator. Lines have little
    room beyond that, so the cheapest dispatch meets congestion.
    """
    rng = np.random.default_rng(seed)
    places = rng.uniform(0, np.sqrt(size), (size, 2))
    start, end = ends = short_lines(places)
    reactance = 0.02 + 0.06 * np.linalg.norm(places[start] - places[end], axis=1)
    impedance, charging = reactance * (rng.uniform(0.1, 0.35, start.size) + 1j), 0.3 * reactance
    load = rng.uniform(0.1, 0.6, size)
    sites = np.sort(rng.permutation(size)[: round(GENERATORS_PER_BUS * size)])
    output = incidence(KDTree(places[sites]).query(places)[1], sites.size) @ load
    prices = rng.uniform((2000, 100), (4000, 1000), (sites.size, 2)).T

    lines = (incidence(start, size) - incidence(end, size))[1:]
    supply = incidence(sites, size) @ output
    angles = spsolve(lines @ diags(1 / reactance) @ lines.T, (supply - load)[1:])
    turn = np.exp(1j * (lines.T @ angles))
    out, back = (np.conj((1 - t) / impedance) - 0.5j * charging for t in (1 / turn, turn))
    sent = incidence(start, size) @ out + incidence(end, size) @ back
    demand = supply - sent.real + 1j * load * rng.uniform(0.2, 0.45, size)
    shunt = demand.imag + sent.imag - 0.3 * supply
    rating = 0.2 + 1.3 * np.maximum(abs(out), abs(back))
    return Network(ends, impedance, charging, rating, demand, shunt, sites, 2 * output, prices)


@problem(best_f=143489.0695, limits={"BUSES": (5, 10_000)} | SEEDS)
def powerflow(m: Model, BUSES: int = 118, SEED: int = 0) -> None:
    """AC optimal power flow in polar form, from a flat start. The cost is in dollars an hour."""
    net = network(BUSES, SEED)
    angle = m.vector(0, size=BUSES)
    voltage = m.vector(1, lower=0.94, upper=1.06, size=BUSES)
    active = m.vector(net.capacity / 2, lower=0, upper=net.capacity)
    reactive = m.vector(0 * net.capacity, lower=-0.4 * net.capacity, upper=0.6 * net.capacity)
    m.minimize(dot(net.prices[0], active) + dot(net.prices[1], active**2))

    g, b = (1 / net.impedance).real, (1 / net.impedance).imag
    generated = DM(incidence(net.sites, BUSES))
    p_left = generated @ active - net.demand.real
    q_left = generated @ reactive - net.demand.imag + net.shunt * voltage**2
    for here, there in (net.ends, net.ends[::-1]):
        v, product, gap = voltage[here], voltage[here] * voltage[there], angle[here] - angle[there]
        p = g * v**2 - product * (g * cos(gap) + b * sin(gap))
        q = -(b + net.charging / 2) * v**2 - product * (g * sin(gap) - b * cos(gap))
        m.at_most(p**2 + q**2, net.rating**2)
        leaving = DM(incidence(here, BUSES))
        p_left, q_left = p_left - leaving @ p, q_left - leaving @ q
    m.equal([p_left, q_left, angle[0]])


def market(assets: int, seed: int) -> tuple[Vector, Any, Vector]:
    """Yearly returns: their means, their loadings on 8 factors, and each asset's own deviation."""
    rng = np.random.default_rng(seed)
    loadings = rng.normal(0, 0.05, (8, assets))
    loadings[0] += 0.15  # the market as a whole
    means = 0.02 + 0.35 * loadings[0] + rng.normal(0, 0.02, assets)
    return means, loadings, rng.uniform(0.1, 0.4, assets)


@problem(best_f=0.1098882204, limits={"ASSETS": (50, 20_000)} | SEEDS)
def portfolio(m: Model, ASSETS: int = 500, SEED: int = 0) -> None:
    """The greatest mean return at a deviation of at most 15%, with at most 5% in any asset."""
    means, loadings, own = market(ASSETS, SEED)
    weights = m.vector(1 / ASSETS, lower=0, upper=0.05, size=ASSETS)
    exposures = m.vector(loadings.mean(axis=1))
    m.maximize(dot(means, weights))
    m.equal(sum1(weights), 1)
    m.equal(exposures, DM(loadings) @ weights)
    m.at_most(sumsqr(exposures) + sumsqr(own * weights), 0.15**2)
