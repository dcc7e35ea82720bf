"""Every temperature-setting method, and the one way to run them."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from ptcore.engine.moves.registry import SINGLE, with_moves
from ptcore.engine.pool import outcome
from ptcore.engine.simulation import spawn_seed
from ptcore.errors import one_of, valid_seed
from ptcore.problems.classes import DEFAULT_ALPHA, PAPER_CLASSES, table_settings
from ptcore.problems.limits import check_replicas
from ptcore.problems.problem import Problem, once_for_each_problem
from ptcore.progress import watch
from ptcore.schedules.acceptance import acceptance
from ptcore.schedules.auto import WORK, auto
from ptcore.schedules.barrier import barrier
from ptcore.schedules.energy import energy
from ptcore.schedules.family import family_snapshots, members_of
from ptcore.schedules.feedback import feedback
from ptcore.schedules.fixed import geometric, inverse_linear
from ptcore.schedules.ladder import Ladder, Options, Request, Span
from ptcore.schedules.survey import survey

TUNING_SWEEPS = 100_000  # what the feedback method spends at an effort of 1


@dataclass(frozen=True)
class Method:
    run: Callable[[Problem, Any, Options, int], Iterator[Ladder]]
    aim: str
    budget: float = 1.0  # roughly, as a share of the feedback method's
    chooses_span: bool = False  # such a method gets a Request, and the others a whole Span

    def work(self, effort: float, step_seconds: float) -> float:
        """Roughly the seconds that it takes, where a sweep of the usual ladder takes so many."""
        usual = self.budget * TUNING_SWEEPS * step_seconds
        return effort * (min(usual, WORK) if self.chooses_span else usual)


# A method's colour and marker follow from its place here, so new ones go last.
METHODS = {
    "geometric": Method(geometric, "equal ratios between neighbouring temperatures", budget=0),
    "inverse-linear": Method(inverse_linear, "equal steps in 1/T, which crowds the cold end", budget=0),
    "energy": Method(energy, "even swap rates, worked out from mean energies"),
    "feedback": Method(feedback, "a straight flow, which crowds the bottleneck"),
    "acceptance": Method(acceptance, "even swap rates, from the measured rates"),
    "barrier": Method(barrier, "even rejection rates, with alternating swaps"),
    "auto": Method(auto, "the shortest time to solution, choosing range and count too", 2, chooses_span=True),
}
PAPER_METHODS = tuple(METHODS)[:4]
USUAL_METHODS = (*PAPER_METHODS, "auto")


@once_for_each_problem
def default_span(problem: Problem) -> Span:
    """Table 1 for its classes; else estimated by a pilot run, with a top well above the freezing."""
    origin = problem.origin
    listed = origin and origin.problem_class in PAPER_CLASSES
    if origin and listed and (origin.problem_class != "wishart" or origin.alpha == DEFAULT_ALPHA):
        return Span(*table_settings(origin.problem_class, problem.size))
    return outcome(survey(problem, seed=0)).wide_span()


def resolve_span(problem: Problem, request: Request) -> Span:
    check_replicas(request.replicas or 2, problem.size)  # before a pilot run, which can be long
    if request.t_min and request.t_max and request.replicas:
        return Span(request.t_min, request.t_max, request.replicas)
    span = request.over(default_span(problem))
    check_replicas(span.replicas, problem.size)
    return span


def snapshots(
    problem: Problem, method: str, request: Request, options: Options, seed: int
) -> Iterator[Ladder]:
    entry = METHODS[one_of("method", method, METHODS)]
    span = request if entry.chooses_span else resolve_span(problem, request)
    check_replicas(span.replicas or 2, problem.size)
    return (
        replace(each, moves=problem.moves) for each in entry.run(problem, span, options, valid_seed(seed))
    )


def tune(
    problem: Problem | Sequence[Problem],
    method: str = "auto",
    t_min: float | None = None,
    t_max: float | None = None,
    replicas: int | None = None,
    seed: int = 1,
    *,
    options: Options | None = None,
    progress: bool = True,
    moves: str = SINGLE,
) -> Ladder:
    """Sets the temperatures of parallel tempering with one of the methods.

    Parameters
    ----------
    problem
        A `Problem`, from `read`, `generate` or `Problem`. Given a list of them, it tunes each and returns
        one ladder for the whole family.
    method
        "geometric" or "inverse-linear", which follow a formula; "energy", "feedback", "acceptance" or
        "barrier", which measure a ladder and move it; or "auto", which also chooses the range and the
        count.
    t_min, t_max, replicas
        The lowest and highest temperature, and how many there are. What is left out comes from the paper's
        Table 1 for its classes, and from a pilot run for any other problem. "auto" chooses it.
    seed
        Fixes every random choice.
    options
        An `Options`, to change how long and how the method works.
    progress
        Whether a long call shows a progress bar, in a terminal or a notebook.
    moves
        The moves that the ladder is for, as in `simulate`.

    Returns
    -------
    Ladder
        The temperatures, with the swap scheme that they were made for and the history of the tuning.

    References
    ----------
    Rozada, Aramon, Machta and Katzgraber, "Effects of setting temperatures in the parallel tempering
    Monte Carlo algorithm" (2019) compares the first four. "energy" is Hukushima's method (1999),
    "feedback" that of Katzgraber, Trebst, Huse and Troyer (2006), "acceptance" that of Hukushima and
    Nemoto (1996), and "barrier" that of Syed, Bouchard-Côté, Deligiannidis and Doucet (2022). "auto" is
    ptcore's own; see docs/ideas.md.

    Examples
    --------
    >>> import ptcore
    >>> problem = ptcore.generate("wishart", 32)
    >>> ptcore.tune(problem, "geometric", t_min=0.25, t_max=2, replicas=4).temperatures
    array([0.25, 0.5 , 1.  , 2.  ])
    """
    members = [with_moves(each, moves) for each in members_of(problem)]
    request = Request(t_min, t_max, replicas)
    seeds = [spawn_seed(valid_seed(seed), at) if at else seed for at in range(len(members))]
    tunings = [
        snapshots(each, method, request, options or Options(), own)
        for each, own in zip(members, seeds, strict=True)
    ]
    counted_alike = bool(replicas) or not METHODS[method].chooses_span
    return watch(family_snapshots(members, tunings, counted_alike), "Tuning", progress)
