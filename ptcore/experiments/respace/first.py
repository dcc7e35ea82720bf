"""A ladder for a simulation that has not run yet, from its ends and its rough size."""

import math
from numbers import Real

import numpy as np
from scipy.special import betainc, betaincinv

from ptcore.errors import InputError, excerpt, one_of, whole_number
from ptcore.experiments.respace.respacing import USUAL_RATE, checked_ends, checked_rate
from ptcore.experiments.respace.result import Proposal
from ptcore.problems.limits import MAX_REPLICAS
from ptcore.reporting import Verdict
from ptcore.text import extent, percent, rounded

# Of the potential energy, in k for each atom, with rigid bonds to hydrogen. Water's falls as it warms.
SOLVENTS = {"water": 1.9, "none": 1.15}
PRIOR_TEMPERATURE = 1000  # over the coldest: where a prior 30 times as wide as the posterior takes over
ROUGH = "This is a rough guess, and the count may be off by 30%. Run it briefly, then respace."
TO_THE_PRIOR = (
    "The gap to the prior has no forecast. It swaps well if the prior is at most about {} times as wide as "
    "the posterior. If it is wider, add replicas."
)


def _heat_capacity(atoms: int | None, solvent: str, parameters: int | None, given: float | None) -> float:
    if [atoms, parameters, given].count(None) != 2:
        raise InputError("Give one size: the atoms, the parameters, or the heat capacity.")
    if atoms is not None:
        each = SOLVENTS[one_of("solvent", solvent, SOLVENTS)]
        return each * whole_number("The number of atoms", atoms, 1, 10**12)
    if parameters is not None:
        return whole_number("The number of parameters", parameters, 1, 10**12) / 2
    if not (isinstance(given, Real) and 0.1 <= float(given) <= 1e12):
        raise InputError(f"The heat capacity must be from 0.1 to 1e12, in units of k, not {excerpt(given)}.")
    return float(given)


def first_ladder(
    t_min: float,
    t_max: float,
    *,
    atoms: int | None = None,
    solvent: str = "water",
    parameters: int | None = None,
    heat_capacity: float | None = None,
    rate: float = USUAL_RATE,
    replicas: int | None = None,
) -> Proposal:
    """A ladder to start with, before any run. It is rough, so run it briefly and then call `respace`.

    Parameters
    ----------
    t_min, t_max
        Its ends. A posterior's are 1 and infinity, which is the prior.
    atoms, solvent
        For molecular dynamics: all the atoms, the solvent's too. That is "water", or "none" for a vacuum or
        an implicit solvent.
    parameters
        For a posterior: how many it has.
    heat_capacity
        For anything else: that of the whole system's potential energy, in units of Boltzmann's constant.
    rate
        The swap rate that is wanted.
    replicas
        How many temperatures it has. By default they are the fewest that swap at `rate`.

    Returns
    -------
    Ladder
        A geometric one. Like a `Respaced`, it has `expected_swap_rates`, `replicas_needed`, `headline`,
        `notes` and `inputs()`.

    References
    ----------
    With a constant heat capacity C, temperatures in the ratio r swap at 2 I(1 / (1 + r); C, C), where I is
    the incomplete beta function. That is the law of Predescu, Predescu and Ciobanu (2004).

    Examples
    --------
    >>> import ptcore
    >>> len(ptcore.first_ladder(300, 450, atoms=12_000, rate=0.25).temperatures)
    39
    """
    heat = _heat_capacity(atoms, solvent, parameters, heat_capacity)
    wanted = checked_rate(rate)
    low, high = checked_ends(t_min, t_max)
    endless = int(high > 1e100)  # the rung at T = ∞ comes on top of a geometric ladder
    step = math.log(1 / betaincinv(heat, heat, wanted / 2) - 1)
    needed = 1 + endless + math.ceil(math.log(PRIOR_TEMPERATURE if endless else high / low) / step)
    if replicas is None and needed > MAX_REPLICAS:
        raise InputError(
            f"That needs about {needed:,} replicas, past the limit of {MAX_REPLICAS:,}. Narrow the range."
        )
    count = whole_number(
        "The number of replicas", needed if replicas is None else replicas, 2 + endless, MAX_REPLICAS
    )
    top = low * math.exp(min(step * (count - 2), 100)) if endless else high
    temperatures = np.append(np.geomspace(low, top, count - endless), [np.inf] * endless)
    rates = 2 * betainc(heat, heat, 1 / (1 + temperatures[1:] / temperatures[:-1]))
    notes = [f"The heat capacity was taken as {rounded(heat)} k, at every temperature."]
    if endless:
        notes.append(TO_THE_PRIOR.format(rounded(math.sqrt(top / low), 1)))
        rates[-1] = np.nan
    elif count != needed:
        notes.append(f"A swap rate of {percent(wanted)} needs about {needed:,} replicas.")
    return Proposal(
        "geometric",
        temperatures,
        notes=tuple(notes),
        expected_swap_rates=rates,
        replicas_needed=needed,
        conclusion=Verdict(
            None,
            f"Start with {extent(temperatures)}. Neighbours should swap at about {percent(rates[0])}.",
            ROUGH,
        ),
        in_beta=parameters is not None,
    )
