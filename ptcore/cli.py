"""The command line. A user's mistake exits with 2 and one line on standard error."""

import argparse
import os
import re
import sys
from collections.abc import Iterable, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any, NoReturn

from tqdm import tqdm

from ptcore.engine.moves.registry import MOVES, SINGLE
from ptcore.engine.pool import CORES
from ptcore.errors import InputError, explaining
from ptcore.experiments.compare.plan import FIT
from ptcore.experiments.compare.scan import scan
from ptcore.experiments.compare.stages import compare
from ptcore.experiments.diagnose.diagnosis import diagnose
from ptcore.experiments.respace.checks import BOLTZMANN
from ptcore.experiments.respace.first import first_ladder
from ptcore.experiments.respace.methods import RESPACING_METHODS
from ptcore.experiments.respace.respacing import USUAL_RATE, respace
from ptcore.experiments.solve.search import solve
from ptcore.files.decoding import read_text
from ptcore.files.ladders import YOURS, ladder_reading, parse_ladder, parse_ladders
from ptcore.files.reader import load
from ptcore.files.saving import save_text
from ptcore.files.solutions import read_solution
from ptcore.interrupts import exit_on_interrupt
from ptcore.problems.classes import CLASSES, generate
from ptcore.problems.problem import Problem
from ptcore.problems.source import KINDS
from ptcore.racing.estimate import estimate_text
from ptcore.reporting import Result, json_text
from ptcore.schedules.registry import METHODS
from ptcore.studies import runner, spec
from ptcore.studies.cluster import DaskWorkers
from ptcore.studies.cost import cost_in_words
from ptcore.studies.exports import study_csv
from ptcore.studies.store import Store
from ptcore.studies.workers import LocalWorkers
from ptcore.text import SPELL_OUT, printable, unrounded
from ptcore.version import __version__


def _say(message: str) -> None:
    """On standard error, above any progress bar."""
    tqdm.write(f"ptcore: {printable(message)}", file=sys.stderr)


def _warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        _say(f"warning: {warning}")


def _show(result: Result, as_json: bool, more: Iterable[str] = ()) -> None:
    """`more` are lines to follow the summary."""
    if as_json:
        print(json_text(result.record()), end="")
    else:
        print(*map(printable, [*result.summary().split("\n"), *more]), sep="\n")


def _picked(args: argparse.Namespace, *names: str) -> dict[str, Any]:
    return {name: getattr(args, name) for name in names}


def _reading(problem: Problem) -> list[str]:
    reading = problem.source.reading() if problem.source else {}
    return [f"{name + ':':12}{value}" for name, value in reading.items()]


def _read(args: argparse.Namespace, member: Path | None = None) -> Problem:
    """It warns now, since the run may be long. What concerns a `member` of a family names its file."""
    prefix = f"{member}: " if member else ""
    with explaining(lambda error: f"{prefix}{error}", InputError):
        problem = load(member or args.file, args.kind, args.maximise, args.index)
    _warn(prefix + warning for warning in problem.warnings)
    return problem


def _dashboard(args: argparse.Namespace) -> None:
    with exit_on_interrupt():  # once it runs, the server handles Ctrl-C itself
        from ptcore.ui.server.launch import launch

        launch(args.host, args.port)


def _solve(args: argparse.Namespace) -> None:
    initial = read_solution(read_text(args.initial)) if args.initial else None
    problem = _read(args)
    best = solve(
        problem,
        args.seconds,
        args.seed,
        args.threads,
        args.target,
        initial,
        progress=args.progress,
        keep=args.keep,
    )
    _warn(best.run_warnings)
    if not args.json:
        print(*map(printable, _reading(problem)), sep="\n")
    lines = []
    for rank, (objective, solution) in enumerate(best.solutions, 1):
        values = " ".join(f"{label}={value}" for label, value in solution.items())
        lines.append(
            f"solution:   {values}"
            if rank == 1
            else f"solution {rank} ({unrounded(objective, 10)}): {values}"
        )
    _show(best, args.json, lines)


def _check_report(path: Path | None) -> None:
    """Before the work, which may be long."""
    if path:
        from ptcore.charts.report import check_destination

        check_destination(path)


def _show_and_report(result: Result, args: argparse.Namespace, more: Iterable[str] = ()) -> None:
    try:
        _show(result, args.json, more)
        sys.stdout.flush()
    finally:  # a full disk must not cost the verdict, nor a closed pipe the report
        if args.report:
            from ptcore.charts.report import report

            save_text(args.report, report(result))


def _diagnose(args: argparse.Namespace) -> None:
    own, files = parse_ladder(args.ladder, args.beta) if args.ladder else None, [args.file, *args.more]
    if args.beta and not own:
        raise InputError("--beta says that the values of --ladder are 1/T, so it needs --ladder.")
    _check_report(args.report)
    problem = [_read(args, each) for each in files] if args.more else _read(args)
    aim = args.goal, args.unit, args.seconds, args.t_min
    diagnosis = diagnose(problem, own, args.seed, *aim, progress=args.progress, moves=args.moves)
    _warn(diagnosis.run_warnings)
    reading = [] if args.more else _reading(diagnosis.case.problem)
    _show_and_report(diagnosis, args, ["", *reading, *([ladder_reading(own)] if own else [])])


def _file_or_class(args: argparse.Namespace) -> Problem:
    if args.size is not None:
        return generate(str(args.file), args.size, args.seed)
    if str(args.file) in CLASSES and not args.file.exists():
        raise InputError(
            f"A problem class needs a size, as in `{args.file} {CLASSES[str(args.file)].usual_size}`."
        )
    return _read(args)


def _compare(args: argparse.Namespace) -> None:
    named = [each if "=" in each else f"{YOURS}={each}" for each in args.ladder]
    own, problem = parse_ladders("\n".join(named), args.beta), _file_or_class(args)
    methods = None if args.methods is None else args.methods.replace(",", " ").split()
    options = _picked(args, "t_min", "t_max", "replicas", "progress", "moves", "unit")
    race = compare(problem, methods, args.seed, args.effort, ladders=own, **options)
    _show(race, args.json, [*_reading(problem), *map(ladder_reading, own.values(), own)])


def _scan(args: argparse.Namespace) -> None:
    problem, lists = _file_or_class(args), (args.t_min, args.t_max, args.replicas)
    grid = scan(problem, *lists, args.unit, args.seed, progress=args.progress, moves=args.moves)
    rows = (
        "  {t_min:<10g} {t_max:<10g} {replicas:<9} ".format(**vars(cell))
        + estimate_text(grid.cost(cell), args.unit)
        for cell in grid.in_order
    )
    _show(
        grid,
        args.json,
        [*_reading(problem), f"  t_min      t_max      replicas  time to solution in {args.unit}", *rows],
    )


def numbers(text: str) -> list[float]:
    return [float(each) for each in text.split(",")]


def _respace(args: argparse.Namespace) -> None:
    names = ("temperatures", "swap_rates", "mean_energies", "flow", "attempts")
    given: dict[str, Any] = {name: " ".join(row) for name in names if (row := getattr(args, name))}
    if not args.files and "temperatures" not in given:
        raise InputError("Give a log or a table's file, or --temperatures with what was measured.")
    _check_report(args.report)
    given["trace"] = args.files or None
    options = (
        "replicas",
        "method",
        "rate",
        "beta",
        "boltzmann",
        "t_min",
        "t_max",
        "energies",
        "log_likelihoods",
    )
    _show_and_report(respace(**given, **_picked(args, *options)), args)


def _first_ladder(args: argparse.Namespace) -> None:
    size = _picked(args, "atoms", "solvent", "parameters", "heat_capacity", "rate", "replicas")
    ladder = first_ladder(args.t_min, args.t_max, **size)
    forms = "".join(f"\nFor {name}:\n{text}\n" for name, text in ladder.inputs().items())
    _show(ladder, args.json, forms.splitlines())


def _study_run(args: argparse.Namespace) -> None:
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


def _study_export(args: argparse.Namespace) -> None:
    with closing(Store.open(args.store, say=_say)) as store:
        print(study_csv(store), end="")


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(allow_abbrev=False, **options)  # an abbreviation would break when a flag is added
        self._negative_number_matcher = re.compile(r"-\.?\d")  # or -1e5 and -3,-2 are taken for flags

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see `{self.prog} --help`)")


def _diagnose_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "more",
        type=Path,
        nargs="*",
        default=[],
        metavar="file",
        help="more, for one ladder that suits them all",
    )
    parser.add_argument("--ladder", metavar="T,T,...", help="the temperatures you use today, to be judged")
    parser.add_argument("--goal", default="optimise", help="optimise (default), or sample down to --t-min")
    parser.add_argument("--seconds", type=float, help="the most to spend (default: a fixed amount of work)")


def _compare_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--methods",
        metavar="NAME,NAME,...",
        help=f"of {', '.join(METHODS)} (default: the paper's four and auto; '' for none)",
    )
    parser.add_argument(
        "--ladder",
        action="append",
        default=[],
        metavar="NAME=T,T,...",
        help="one of your own, to race beside them; give it once for each",
    )
    parser.add_argument("--effort", default=FIT, help="fit (default; half a minute at most), quick or paper")


def _respace_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files",
        type=Path,
        nargs="*",
        metavar="FILE",
        help=(
            "a log of GROMACS, AMBER or LAMMPS, or a trace, in one file or in parts; or a table of T or "
            "beta, and swap_rate, energy or flow"
        ),
    )
    for flag, text in (
        ("--temperatures", "those that were used, rising or falling, if no file states them"),
        ("--swap-rates", "for each gap, as shares or percentages"),
        ("--attempts", "how often a gap was tried: one number, or one for each gap"),
        ("--mean-energies", "of the whole system, at each temperature"),
        ("--flow", "the share of replicas that were last at the cold end, at each temperature"),
    ):
        parser.add_argument(flag, nargs="+", metavar="X", help=text)
    text = "over time: a file for each rung, or a table or .npy for each run. Repeat it for another run."
    for flag in ("--energies", "--log-likelihoods"):
        parser.add_argument(flag, type=Path, nargs="+", action="append", metavar="FILE", help=text)
    parser.add_argument("--method", help=f"{', '.join(RESPACING_METHODS)} (default: chosen from the data)")
    parser.add_argument(
        "--boltzmann", metavar="K", help=f"a number, or the energies' unit: {', '.join(BOLTZMANN)}"
    )


def _first_ladder_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("t_min", type=float, help="the coldest temperature")
    parser.add_argument("t_max", type=float, help="the hottest, or inf for a posterior's prior")
    parser.add_argument("--atoms", type=int, help="of the whole system, with its solvent")
    parser.add_argument("--solvent", default="water", help="water (default), or none")
    parser.add_argument("--parameters", type=int, help="of a posterior")
    parser.add_argument("--heat-capacity", type=float, help="of the potential energy, in units of k")


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="ptcore", description="Set the temperatures of parallel tempering.")
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(under: Any, name: str, action: Any, text: str) -> argparse.ArgumentParser:
        made = under.add_parser(name, help=text, description=text)
        made.set_defaults(action=action)
        return made

    dashboard = command(commands, "dashboard", _dashboard, "open the dashboard")
    dashboard.add_argument("--port", type=int, help="default: the first free one from 8501")
    dashboard.add_argument(
        "--host", help="the address to listen on (default: as in your Streamlit settings, or else localhost)"
    )
    solver = command(commands, "solve", _solve, "find a good solution of a problem file")
    doctor = command(
        commands, "diagnose", _diagnose, "recommend a ladder for a problem file, and say if it settles"
    )
    racer = command(
        commands, "compare", _compare, "race the methods on a file or a class, and say which to use"
    )
    mapper = command(commands, "scan", _scan, "map the time to solution over the two ends and the count")
    for each in (solver, doctor, racer, mapper):
        each.add_argument("file", type=Path)
        each.add_argument("--kind", help=f"what the numbers mean: {', '.join(KINDS)}")
        each.add_argument("--maximise", "--maximize", action="store_true", help="seek the highest objective")
        each.add_argument("--index", type=int, metavar="N", help="which of a file's problems, from 1")
        each.add_argument("--seed", type=int, default=1)
        each.add_argument("--no-progress", dest="progress", action="store_false", help="draw no progress bar")
    for each in (doctor, racer, mapper):
        each.add_argument(
            "--unit", default="seconds", help="the cost that counts: seconds (default), or flips"
        )
        each.add_argument("--moves", default=SINGLE, help=f"{', '.join(MOVES)} (default: single)")
    for each in (racer, mapper):
        each.add_argument(
            "size", type=int, nargs="?", help=f"in spins, if `file` is a class: {', '.join(CLASSES)}"
        )
    for flag in ("--t-min", "--t-max", "--replicas"):
        mapper.add_argument(
            flag, type=numbers, metavar="X,X,...", help="values to try (default: around auto's)"
        )
    solver.add_argument("--seconds", type=float, default=5.0, help="tuning included (default: 5)")
    solver.add_argument("--threads", type=int, help="default: one for each core")
    solver.add_argument("--target", type=float, help="stop once the objective is this good")
    solver.add_argument(
        "--initial", type=Path, metavar="FILE.json", help="start from an earlier --json answer"
    )
    solver.add_argument("--keep", type=int, default=1, metavar="N", help="give the N best distinct solutions")
    _diagnose_flags(doctor)
    _compare_flags(racer)
    starter = command(commands, "first-ladder", _first_ladder, "give a ladder to start with, before any run")
    spacer = command(commands, "respace", _respace, "say if your own run mixes, and give its next ladder")
    _first_ladder_flags(starter)
    _respace_flags(spacer)
    for each in (doctor, racer, spacer):
        each.add_argument("--beta", action="store_true", help="the ladder that you give holds 1/T")
        each.add_argument("--t-min", type=float, metavar="T", help="the coldest temperature to use")
    for each in (racer, spacer):
        each.add_argument("--t-max", type=float, metavar="T", help="the hottest temperature to use")
    for each in (racer, starter, spacer):
        each.add_argument("--replicas", type=int, help="how many temperatures to use")
    for each in (starter, spacer):
        each.add_argument(
            "--rate",
            type=float,
            default=USUAL_RATE,
            help="count replicas for this swap rate (default: %(default)s)",
        )
    for each in (doctor, spacer):
        each.add_argument("--report", type=Path, metavar="OUT.html", help="write a self-contained report")
    for each in (solver, doctor, racer, mapper, starter, spacer):
        each.add_argument("--json", action="store_true", help="print JSON")
    study = command(commands, "study", None, "run or export a study").add_subparsers(
        required=True, metavar="ACTION"
    )
    run = command(study, "run", _study_run, "run a study, or the part that its store lacks")
    run.add_argument("spec", metavar="PRESET|SPEC.toml", help=", ".join(spec.PRESETS))
    run.add_argument("--store", type=Path, metavar="FILE")
    run.add_argument(
        "--scheduler", metavar="ADDRESS", help="of a Dask cluster (default: this machine's cores)"
    )
    run.add_argument("--estimate", action="store_true", help="print the cost and stop")
    export = command(study, "export", _study_export, "print CSV, a row for each run")
    export.add_argument("--store", type=Path, metavar="FILE", required=True)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors=SPELL_OUT)
    try:
        args = _parser().parse_args(argv)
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
