"""A ladder as Python that runs it."""

from ptcore.engine.moves.registry import SINGLE
from ptcore.problems.problem import Problem
from ptcore.problems.source import Source
from ptcore.schedules.ladder import SAMPLE, Ladder


def _reading_options(source: Source) -> str:
    maximise = ", maximise=True" if source.maximised and source.kind != "maxcut" else ""
    index = f", index={source.index}" if source.index else ""
    return f"kind={source.kind!r}{maximise}{index}"


def python_script(problem: Problem, ladder: Ladder) -> str:
    """Runs as it stands, in the folder that holds the problem's file."""
    head = "import ptcore\n\n"
    if ladder.progress < 1:
        head += "# Unfinished: the work on these temperatures was stopped early.\n"
    if ladder.method == "auto":
        head += f"# These temperatures were tuned to save {ladder.unit}.\n"
    if problem.source and problem.source.pasted:
        head = f"import io\n\n{head}pasted = io.BytesIO({problem.source.pasted!r})\n"
        make = f"ptcore.read(pasted, {_reading_options(problem.source)})"
    elif problem.source:
        make = f"ptcore.read({problem.source.name!a}, {_reading_options(problem.source)})"
    elif origin := problem.origin:
        make = (
            f"ptcore.generate({origin.problem_class!r}, {problem.size}, seed={origin.seed}, "
            f"alpha={origin.alpha})"
        )
    else:
        raise ValueError("the problem was neither read nor generated")
    values = [repr(t) for t in ladder.temperatures.tolist()]
    listed = "".join(f"    {', '.join(values[at : at + 4])},\n" for at in range(0, len(values), 4))
    head += f"problem = {make}\ntemperatures = [\n{listed}]\n"
    moves = f", moves={ladder.moves!r}" if ladder.moves != SINGLE else ""
    if ladder.goal == SAMPLE:
        call = f"ptcore.sample(problem, temperatures, sweeps=10_000, seed=1{moves})"
        return f"{head}thermal = {call}\nprint(thermal)\n"
    return (
        f"{head}run = ptcore.simulate(problem, temperatures, sweeps=10_000, seed=1, swaps={ladder.swaps!r}"
        f"{moves})\n"
        'print("objective:", problem.objective(run.best_spins))\n'
        "solution = problem.solution(run.best_spins)\n"
    )
