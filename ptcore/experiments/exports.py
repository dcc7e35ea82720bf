"""Results as CSV, JSON and Python, to take away."""

import json
import re
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from ptcore.engine.results import Run
from ptcore.errors import InputError, check_format
from ptcore.experiments.compare.comparison import Comparison
from ptcore.experiments.compare.race import Race
from ptcore.experiments.diagnose.result import Diagnosis
from ptcore.experiments.respace.respacing import Respaced
from ptcore.experiments.solve.solution import Solution
from ptcore.problems.moves import CLUSTER, SINGLE
from ptcore.problems.problem import Problem
from ptcore.problems.source import Source
from ptcore.schedules.ladder import SAMPLE, UNITS, Ladder
from ptcore.tables import FORMAT, csv_text, json_text


def ladder_record(ladder: Ladder) -> dict[str, Any]:
    record = {
        "method": ladder.method,
        "temperatures": ladder.temperatures,
        "swaps": ladder.swaps,
        "moves": ladder.moves,
    }
    return record | {"finished": ladder.progress == 1, "tuning": asdict(ladder.cost), "notes": ladder.notes}


def respacing_json(result: Respaced) -> str:
    names = (
        "as_given",
        "expected_swap_rates",
        "bottleneck",
        "replicas_needed",
        "another_round",
        "headline",
        "notes",
    )
    ladder = {"method": result.method, "temperatures": result.temperatures}
    return json_text(ladder | {name: getattr(result, name) for name in names})


def _run_record(run: Run) -> dict[str, Any]:
    left_out = ("best_spins",) if run.moves == CLUSTER else ("best_spins", "cluster_size", "cluster_span")
    record = {key: value for key, value in asdict(run).items() if key not in left_out}
    return record | {"specific_heat": run.specific_heat}


def _problem_record(problem: Problem) -> dict[str, Any]:
    described = (
        problem.source.reading() if problem.source else asdict(problem.origin) if problem.origin else {}
    )
    return described | {"variables": problem.size, "edges": problem.edges}


def ladders_csv(ladders: Mapping[str, Ladder]) -> str:
    rows = (
        [name, k, t, 1 / t, ladder.progress == 1]
        for name, ladder in ladders.items()
        for k, t in enumerate(ladder.temperatures.tolist(), 1)
    )
    return csv_text(["method", "replica", "temperature", "beta", "finished"], rows)


def _race_records(result: Race) -> list[dict[str, Any]]:
    return [{"method": name} | each.record(unit) for name, each in result.tts.items() for unit in UNITS]


def race_csv(comparison: Comparison) -> str:
    """A row for each ladder and unit. Each names the problem and the target, to stand on its own."""
    race = comparison.race
    assert race
    rows = {(row["method"], unit): row for unit in UNITS for row in comparison.rows(unit)}
    shared = {
        "target": race.target.energy,
        "target_kind": race.target.kind,
        "problem": comparison.problem.name,
        "finished": comparison.finished,
    }
    records = [rows[name, unit] | shared for name in race.tts for unit in UNITS]
    return csv_text(list(records[0]) if records else [], (record.values() for record in records))


def comparison_json(comparison: Comparison) -> str:
    race = comparison.race
    return json_text(
        {
            "problem": _problem_record(comparison.problem),
            "finished": comparison.finished,
            "warnings": comparison.problem.warnings,
            "settings": asdict(comparison.plan),
            "ladders": {name: ladder_record(ladder) for name, ladder in comparison.ladders.items()},
            "mixing": {name: _run_record(each.run) for name, each in comparison.evidence.items()},
            "target": asdict(race.target) if race else None,
            "time_to_solution": _race_records(race) if race else [],
        }
    )


def solution_record(result: Solution | Diagnosis) -> dict[str, Any]:
    problem, spins = result.problem, result.best_spins
    return {
        "objective": problem.objective(spins),
        "warnings": result.warnings,
        "problem": _problem_record(problem),
        "solution": problem.solution(spins),
    }


def solution_csv(problem: Problem, spins: np.ndarray) -> str:
    # A label that is only a signed number cannot be a formula, and is spared the apostrophe.
    rows = (
        [int(k) if re.fullmatch(r"-[1-9]\d{0,14}", k) else k, value]
        for k, value in problem.solution(spins).items()
    )
    return csv_text(["variable", "value"], rows)


def _independent_record(diagnosis: Diagnosis, name: str) -> dict[str, Any]:
    if runs := diagnosis.runs.get(name):
        return {"independent_runs": {"sweeps": runs.sweeps[-1], "best_energies": runs.energy[-1]}}
    thermal = diagnosis.averages.get(name)
    return {"averages": thermal.table().to_dict("list")} if thermal else {}


def diagnosis_json(diagnosis: Diagnosis) -> str:
    measured = {
        name: {
            "findings": [asdict(each) for each in diagnosis.findings.get(name, [])],
            "run": _run_record(evidence.run),
        }
        | _independent_record(diagnosis, name)
        for name, evidence in diagnosis.evidence.items()
    }
    verdict = {
        name: getattr(diagnosis, name) for name in ("verdict", "cause", "headline", "advice", "judged")
    }
    verdict |= {"goal": diagnosis.aim.goal, "unit": diagnosis.aim.unit, "structure": diagnosis.structure}
    verdict["remedy"] = ladder_record(diagnosis.recommended) if diagnosis.other_moves_recommended else None
    return json_text(verdict | ladder_record(diagnosis.ladder) | measured | solution_record(diagnosis))


def _reading_options(source: Source) -> str:
    maximise = ", maximise=True" * (source.maximised and source.kind != "maxcut")
    return f"kind={source.kind!r}{maximise}" + f", index={source.index}" * bool(source.index)


def python_script(problem: Problem, ladder: Ladder) -> str:
    """Runs as it stands, in the folder that holds the problem's file."""
    head = "import ptcore\n\n"
    if ladder.progress < 1:
        head += "# Unfinished: the work on these temperatures was stopped early.\n"
    if problem.source and problem.source.pasted:
        head = (
            f"import pathlib\nimport tempfile\n\n{head}folder = tempfile.TemporaryDirectory()\n"
            f'path = pathlib.Path(folder.name, "pasted")\npath.write_bytes({problem.source.pasted!r})\n'
        )
        make = f"ptcore.read(path, {_reading_options(problem.source)})"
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
    moves = f", moves={ladder.moves!r}" * (ladder.moves != SINGLE)
    if ladder.goal == SAMPLE:
        call = f"ptcore.sample(problem, temperatures, sweeps=10_000, seed=1{moves})"
        return f"{head}thermal = {call}\nprint(thermal)\n"
    return (
        f"{head}run = ptcore.simulate(problem, temperatures, sweeps=10_000, seed=1, swaps={ladder.swaps!r}"
        f"{moves})\n"
        'print("objective:", problem.objective(run.best_spins))\n'
        "solution = problem.solution(run.best_spins)\n"
    )


def read_solution(text: str) -> dict[str, int]:
    """From JSON that holds a `solution_record`."""
    try:
        record = json.loads(text)
        solution = dict(record["solution"].items())
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        raise InputError(
            'A state to start from must be JSON with a "solution", as --json prints it.'
        ) from None
    check_format("solution", record.get("format", FORMAT), FORMAT)
    return solution
