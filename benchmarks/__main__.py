"""python -m benchmarks SUBJECT [NAME [ARGUMENT ...]]. Without a name, all of the subject's benchmarks run."""

import argparse
import inspect
from contextlib import nullcontext
from importlib import import_module
from pathlib import Path

from benchmarks.common.report import saving

FOLDER = Path(__file__).parent
SUBJECTS = ("speed", "search", "racing", "verdicts", "respacing", "dynamics", "dashboard", "manual")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("subject", choices=SUBJECTS)
    parser.add_argument("name", nargs="?")
    parser.add_argument("arguments", nargs="*", default=[])
    parser.add_argument("--list", action="store_true", help="say what the subject's benchmarks measure")
    parser.add_argument("--save", action="store_true", help="put the results into benchmarks/SUBJECT.md")
    args = parser.parse_args()
    offered = {each.__name__: each for each in import_module(f"benchmarks.{args.subject}").BENCHMARKS}
    if args.name and args.name not in offered:
        parser.error(f"{args.subject} has these benchmarks: {', '.join(offered)}")
    for name in [args.name] if args.name else offered:
        method = inspect.getdoc(offered[name]) or ""
        print(f"## {name}\n\n{method}\n", flush=True)
        if args.list:
            continue
        with saving(FOLDER / f"{args.subject}.md", name, method) if args.save else nullcontext():
            offered[name](*args.arguments)


if __name__ == "__main__":
    main()
