"""Exact answers by enumeration, sharing no code with the product."""

import itertools

import numpy as np


def all_states(size):
    return np.array(list(itertools.product((1.0, -1.0), repeat=size)))


def all_energies(J, h=0.0):
    J = J.toarray() if hasattr(J, "toarray") else J
    states = all_states(len(J))
    return -((states @ np.triu(J, 1)) * states).sum(axis=1) - (states * h).sum(axis=1)


def boltzmann(energies, temperature):
    weights = np.exp(-(energies - energies.min()) / temperature)
    return weights / weights.sum()


def moments(energies, temperatures):
    weights = np.array([boltzmann(energies, t) for t in temperatures])
    mean = weights @ energies
    return mean, (weights * (energies - mean[:, None]) ** 2).sum(axis=1)


def swap_rate(energies, cold, hot):
    accepted = np.exp(np.minimum(0, (1 / cold - 1 / hot) * (energies[:, None] - energies)))
    return boltzmann(energies, cold) @ accepted @ boltzmann(energies, hot)


def symmetric(values):
    return np.triu(values, 1) + np.triu(values, 1).T


def ring(size):
    bonds = np.roll(np.eye(size), 1, axis=1)
    return bonds + bonds.T
