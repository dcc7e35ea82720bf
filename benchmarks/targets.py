"""The bundled targets of the largest spin glasses, against a fresh search: how many of them fall?"""

from concurrent.futures import ThreadPoolExecutor

import ptcore
from benchmarks.report import print_table
from ptcore.engine.budget import Budget
from ptcore.engine.pool import CORES, last
from ptcore.experiments.compare.target import Target
from ptcore.experiments.solve.search import search
from ptcore.studies.results import bundled_paths
from ptcore.studies.store import Store

WORK = 5.0  # by the cost model, on one core
CASES = [  # the store, the problem, and how many of its first reported instances
    ("lattices-100", "3d-bimodal", 1000, 10),
    ("lattices-100", "4d-bimodal", 1296, 10),
    ("lattices", "3d-bimodal", 1000, 30),
    ("lattices", "4d-bimodal", 1296, 10),
    ("4d-1296", "4d-bimodal", 1296, 10),
    ("sk", "sk-bimodal", 1024, 10),
    ("sk-gaussian-1024", "sk-gaussian", 1024, 10),
]


def row(name: str, problem_class: str, size: int, sample: int) -> list[object]:
    store = Store.open(bundled_paths()[name])
    number = [(group.problem_class, group.size) for group in store.spec.groups].index((problem_class, size))
    group = store.spec.groups[number]

    def against(index: int) -> tuple[Target, float]:
        problem = ptcore.generate(problem_class, size, group.instance_seed(store.spec.seed, index))
        found = last(search(problem, 1, Budget(work=WORK)))
        return store.instances[number, index].targets[-1], found.best_energy

    with ThreadPoolExecutor(CORES) as pool:
        found = list(pool.map(against, range(sample)))
    fell = sum(target.beaten_by(energy) for target, energy in found)
    short = sum(energy > target.energy + target.tolerance for target, energy in found)
    return [f"`{name}`", group.label, sample, fell, sample - fell - short, short]


def main() -> None:
    header = ["store", "problem", "instances", "target fell", "same energy", "search ended above it"]
    print_table(header, [row(*case) for case in CASES])


if __name__ == "__main__":
    main()
