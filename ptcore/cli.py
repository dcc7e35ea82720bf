"""The command line. A user's mistake exits with 2 and one line on standard error."""

import os
import re
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Iterable, Sequence
from contextlib import closing
from inspect import signature
from pathlib import Path
from typing import Any, NoReturn

from tqdm import tqdm

from ptcore.engine.moves.registry import MOVES
from ptcore.engine.pool import CORES
from ptcore.errors import InputError, one_of, within
from ptcore.experiments.compare.scan import scan
from ptcore.experiments.compare.stages import compare
from ptcore.experiments.diagnose.diagnosis import diagnose
from ptcore.experiments.respace.checks import BOLTZMANN
from ptcore.experiments.respace.first import first_ladder
from ptcore.experiments.respace.methods import RESPACING_METHODS
from ptcore.experiments.respace.programs import USUAL
from ptcore.experiments.respace.respacing import USUAL_RATE, respace
from ptcore.experiments.respace.result import Proposal
from ptcore.experiments.solve.search import solve
from ptcore.files.decoding import read_text
from ptcore.files.ladders import YOURS, ladder_reading, parse_ladder, parse_ladders
from ptcore.files.reader import load
from ptcore.files.saving import check_report, save_text
from ptcore.files.solutions import read_solution
from ptcore.interrupts import exit_on_interrupt
from ptcore.problems.classes import CLASSES, generate
from ptcore.problems.problem import Problem
from ptcore.problems.source import KINDS
from ptcore.reporting import Part, Result, parts_text
from ptcore.schedules.registry import METHODS
from ptcore.studies import runner, spec
from ptcore.studies.cluster import DaskWorkers
from ptcore.studies.cost import cost_in_words
from ptcore.studies.exports import study_csv
from ptcore.studies.store import Store
from ptcore.studies.workers import LocalWorkers
from ptcore.text import SPELL_OUT, printable, unrounded
from ptcore.version import __version__

_ROWS = {
    "temperatures": "those that were used, rising or falling, if no file states them",
    "swap_rates": "for each gap, as shares or percentages",
    "attempts": "how often a gap was tried: one number, or one for each gap",
    "mean_energies": "of the whole system, at each temperature",
    "flow": "the share of replicas that were last at the cold end, at each temperature",
}
_READING = (
    "Read {file} ({format}) as {kind}: {formula}. "
    "Variables: {variables}, {index base}. Edges: {edges}. {notes}"
)


def _say(message: str) -> None:
    """On standard error, above any progress bar."""
    tqdm.write(f"ptcore: {printable(message)}", file=sys.stderr)


def _warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        _say(f"warning: {warning}")


def _call(function: Callable[..., Any], args: Namespace, **others: Any) -> Any:
    """A flag is named as the function's parameter is. One that was left out leaves the function's default."""
    flags = {name: getattr(args, name, None) for name in signature(function).parameters}
    return function(**{name: value for name, value in flags.items() if value is not None} | others)


def _show(result: Result, args: Namespace, *more: Part) -> None:
    """`more` follows the summary."""
    try:
        if args.json:
            print(result.json(), end="")
        else:
            print(*map(printable, parts_text(result.summary(), *more).split("\n")), sep="\n")
        sys.stdout.flush()
    finally:  # a full disk must not cost the verdict, nor a closed pipe the report
        if args.report:
            from ptcore.charts.report import report

            save_text(args.report, report(result))  # type: ignore[arg-type]


def _reading(problem: Problem) -> str:
    return printable(_READING.format_map(problem.source.reading())) if problem.source else ""


def _read(args: Namespace, path: Path, prefix: str = "") -> Problem:
    """It warns now, since the run may be long."""
    with within(prefix):
        problem = load(path, args.kind, args.maximise, args.index)
    _warn(prefix + warning for warning in problem.warnings)
    return problem


def _dashboard(args: Namespace) -> None:
    with exit_on_interrupt():  # once it runs, the server handles Ctrl-C itself
        from ptcore.ui.server.launch import launch

        launch(args.host, args.port)


def _solve(args: Namespace) -> None:
    initial = args.initial and read_solution(read_text(args.initial))
    best = _call(solve, args, problem=_read(args, args.file), initial=initial)
    _warn(best.run_warnings)
    states = {}
    for rank, (objective, solution) in enumerate(best.solutions, 1):
        title = "solution" if rank == 1 else f"solution {rank} ({unrounded(objective, 10)})"
        states[title] = printable(" ".join(f"{label}={value}" for label, value in solution.items()))
    _show(best, args, _reading(best.problem), states)


def _diagnose(args: Namespace) -> None:
    own = parse_ladder(args.ladder, args.beta) if args.ladder else None
    if args.beta and not own:
        raise InputError("--beta says that the values of --ladder are 1/T, so it needs --ladder.")
    family = [_read(args, each, f"{each}: ") for each in (args.file, *args.more) if args.more]
    diagnosis = _call(diagnose, args, problem=family or _read(args, args.file), ladder=own, beta=False)
    _warn(diagnosis.run_warnings)
    reading = "" if family else _reading(diagnosis.case.problem)
    _show(diagnosis, args, reading, ladder_reading(own) if own else "")


def _file_or_class(args: Namespace) -> Problem:
    name = str(args.file)
    if args.size is not None:
        return _call(generate, args, problem_class=name)
    if name in CLASSES and not args.file.exists():
        raise InputError(f"A problem class needs a size, as in `{name} {CLASSES[name].usual_size}`.")
    return _read(args, args.file)


def _compare(args: Namespace) -> None:
    named = [each if "=" in each else f"{YOURS}={each}" for each in args.ladder or ()]
    own = parse_ladders("\n".join(named), args.beta)
    race = _call(compare, args, problem=_file_or_class(args), ladders=own, beta=False)
    _show(race, args, _reading(race.problem), *map(ladder_reading, own.values(), own))


def _scan(args: Namespace) -> None:
    grid = _call(scan, args, problem=_file_or_class(args))
    _show(grid, args, *grid.cost_parts(), _reading(grid.problem))


def numbers(text: str) -> list[float]:
    return [float(each) for each in text.split(",")]


def _to_paste(ladder: Proposal, program: str) -> str:
    inputs = {name.lower(): text for name, text in ladder.inputs().items()}
    name = one_of("program for this ladder", program.lower(), inputs)
    if ladder.program and name == ladder.program.lower():
        return ""  # the summary ends with the lines for the program that wrote the log
    return inputs[name]


def _respace(args: Namespace) -> None:
    if not args.files and not args.temperatures:
        raise InputError("Give a log or a table's file, or --temperatures with what was measured.")
    rows = {name: " ".join(row) for name, row in vars(args).items() if name in _ROWS and row}
    ladder = _call(respace, args, trace=args.files or None, **rows)
    _show(ladder, args, _to_paste(ladder, args.program) if args.program else "")


def _first_ladder(args: Namespace) -> None:
    ladder = _call(first_ladder, args)
    hint = f"For lines to paste, add --program {' or '.join(ladder.inputs()).lower()}."
    _show(ladder, args, _to_paste(ladder, args.program) if args.program else hint)


def _study_run(args: Namespace) -> None:
    study = spec.load(args.spec)
    if args.estimate:
        print(cost_in_words(study, CORES))
        return
    if not args.store:
        raise InputError("Name the file for the results with --store.")
    with closing(Store.open(args.store, study, _say)) as store:
        done, total = runner.progress(store)
        workers = DaskWorkers(args.scheduler, _say) if args.scheduler else LocalWorkers()
        cost = cost_in_words(study, None if args.scheduler else CORES, store.done)
        print(f"{printable(study.title)}. {cost}", file=sys.stderr)
        with tqdm(total=total, initial=done, unit="task", smoothing=0, disable=None) as bar:
            for _ in runner.run(store, workers):
                bar.update(sum(store.done) - bar.n)
    print(f"All {total:,} tasks are in {args.store}; {done:,} were there already.", file=sys.stderr)


def _study_export(args: Namespace) -> None:
    with closing(Store.open(args.store, say=_say)) as store:
        print(study_csv(store), end="")


_COMMANDS = (
    ("dashboard", _dashboard, "open the dashboard"),
    ("solve", _solve, "find a good solution of a problem file"),
    ("diagnose", _diagnose, "recommend a ladder for a problem file, and say if it settles"),
    ("compare", _compare, "race the methods on a file or a class, and say which to use"),
    ("scan", _scan, "map the time to solution over the two ends and the count"),
    ("first-ladder", _first_ladder, "give a ladder to start with, before any run"),
    ("respace", _respace, "say if your own run mixes, and give its next ladder"),
)


class _Parser(ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(allow_abbrev=False, **options)  # an abbreviation would break when a flag is added
        self._negative_number_matcher = re.compile(r"-\.?\d")  # or -1e5 and -3,-2 are taken for flags

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see `{self.prog} --help`)")


def _add(flags: str, to: Iterable[_Parser], text: str | None = None, **options: Any) -> None:
    for command in to:
        command.add_argument(*flags.split(), help=text, **options)


def _command(under: Any, name: str, action: Any, text: str) -> _Parser:
    made = under.add_parser(name, help=text, description=text)
    made.set_defaults(action=action)
    return made


def _add_studies(commands: Any) -> None:
    study = _command(commands, "study", None, "run or export a study")
    actions = study.add_subparsers(required=True, metavar="ACTION")
    run = [_command(actions, "run", _study_run, "run a study, or the part that its store lacks")]
    export = [_command(actions, "export", _study_export, "print CSV, a row for each run")]
    _add("spec", run, ", ".join(spec.PRESETS), metavar="PRESET|SPEC.toml")
    _add("--store", run, type=Path, metavar="FILE")
    _add("--scheduler", run, "of a Dask cluster (default: this machine's cores)", metavar="ADDRESS")
    _add("--estimate", run, "print the cost and stop", action="store_true")
    _add("--store", export, type=Path, metavar="FILE", required=True)


def _parser() -> _Parser:
    """Each line gives a flag, and the commands that take it."""
    parser = _Parser(prog="ptcore", description="Set the temperatures of parallel tempering.")
    parser.set_defaults(report=None)
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    server, solver, doctor, racer, mapper, starter, spacer = (
        [_command(commands, *each)] for each in _COMMANDS
    )
    _add_studies(commands)

    _add("--port", server, "default: the first free one from 8501", type=int)
    _add(
        "--host",
        server,
        "the address to listen on (default: as in your Streamlit settings, or else localhost)",
    )

    readers = solver + doctor + racer + mapper
    _add("file", readers, type=Path)
    _add(
        "more",
        doctor,
        "more, for one ladder that suits them all",
        type=Path,
        nargs="*",
        default=[],
        metavar="file",
    )
    _add("size", racer + mapper, f"in spins, if `file` is a class: {', '.join(CLASSES)}", type=int, nargs="?")
    _add("--kind", readers, f"what the numbers mean: {', '.join(KINDS)}")
    _add("--maximise --maximize", readers, "seek the highest objective", action="store_true")
    _add("--index", readers, "which of a file's problems, from 1", type=int, metavar="N")
    _add("--seed", readers, type=int)
    _add("--no-progress", readers, "draw no progress bar", dest="progress", action="store_false")
    _add("--unit", doctor + racer + mapper, "the cost that counts: seconds (default), or flips")
    _add("--moves", doctor + racer + mapper, f"{', '.join(MOVES)} (default: single)")

    _add("--seconds", solver, "tuning included (default: 5)", type=float)
    _add("--threads", solver, "default: one for each core", type=int)
    _add("--target", solver, "stop once the objective is this good", type=float)
    _add("--initial", solver, "start from an earlier --json answer", type=Path, metavar="FILE.json")
    _add("--keep", solver, "give the N best distinct solutions", type=int, metavar="N")

    _add("--ladder", doctor, "the temperatures you use today, to be judged", metavar="T,T,...")
    _add("--goal", doctor, "optimise (default), or sample down to --t-min")
    _add("--seconds", doctor, "the most to spend (default: a fixed amount of work)", type=float)

    text = f"of {', '.join(METHODS)} (default: the paper's four and auto; '' for none)"
    _add("--methods", racer, text, type=re.compile(r"[^,\s]+").findall, metavar="NAME,NAME,...")
    _add(
        "--ladder",
        racer,
        "one of your own, to race beside them; give it once for each",
        action="append",
        metavar="NAME=T,T,...",
    )
    _add("--effort", racer, "fit (default; half a minute at most), quick or paper")
    for flag in ("--t-min", "--t-max", "--replicas"):
        _add(flag, mapper, "values to try (default: around auto's)", type=numbers, metavar="X,X,...")

    _add("t_min", starter, "the coldest temperature", type=float)
    _add("t_max", starter, "the hottest, or inf for a posterior's prior", type=float)
    _add("--atoms", starter, "of the whole system, with its solvent", type=int)
    _add("--solvent", starter, "water (default), or none")
    _add("--parameters", starter, "of a posterior", type=int)
    _add("--heat-capacity", starter, "of the potential energy, in units of k", type=float)

    text = (
        "a log of GROMACS, AMBER or LAMMPS, or a trace, in one file or in parts; or a table of T or beta, "
        "and swap_rate, energy or flow"
    )
    _add("files", spacer, text, type=Path, nargs="*", metavar="FILE")
    for name, text in _ROWS.items():
        _add(f"--{name.replace('_', '-')}", spacer, text, nargs="+", metavar="X")
    text = "over time: a file for each rung, or a table or .npy for each run. Repeat it for another run."
    for flag in ("--energies", "--log-likelihoods"):
        _add(flag, spacer, text, type=Path, nargs="+", action="append", metavar="FILE")
    _add("--method", spacer, f"{', '.join(RESPACING_METHODS)} (default: chosen from the data)")
    _add("--boltzmann", spacer, f"a number, or the energies' unit: {', '.join(BOLTZMANN)}", metavar="K")

    _add("--beta", doctor + racer + spacer, "the ladder that you give holds 1/T", action="store_true")
    _add("--t-min", doctor + racer + spacer, "the coldest temperature to use", type=float, metavar="T")
    _add("--t-max", racer + spacer, "the hottest temperature to use", type=float, metavar="T")
    _add("--replicas", racer + starter + spacer, "how many temperatures to use", type=int)
    _add("--rate", starter + spacer, f"count replicas for this swap rate (default: {USUAL_RATE})", type=float)
    _add("--program", starter + spacer, f"print the ladder as input for {', '.join(USUAL)}", metavar="NAME")
    _add("--report", doctor + spacer, "write a self-contained report", type=Path, metavar="OUT.html")
    _add("--json", readers + starter + spacer, "print JSON", action="store_true")
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors=SPELL_OUT)
    try:
        args = _parser().parse_args(argv)
        if args.report:
            check_report(args.report)  # before the work, which may be long
        args.action(args)
        sys.stdout.flush()
    except BrokenPipeError:  # as after `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (InputError, OSError) as error:
        _say(str(error))
        return 2
    except KeyboardInterrupt:
        _say("interrupted")
        return 130
    return 0
