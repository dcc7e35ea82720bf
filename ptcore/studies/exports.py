"""A study's runs as CSV."""

from collections.abc import Iterator
from typing import Any

from ptcore.engine.trials import Trial
from ptcore.studies.store import Store
from ptcore.tables import csv_text

STUDY_COLUMNS = (
    "experiment class size instance role instance_seed method t_min t_max replicas target target_kind "
    "run seed solved sweeps flips best_energy seconds version cpu"
)


def study_csv(store: Store) -> str:
    """A row for each run toward the current targets, in an order that does not depend on timing."""

    def rows() -> Iterator[list[Any]]:
        for (number, index), instance in sorted(store.instances.items()):
            group = store.spec.groups[number]
            role, seed = (
                "calibration" if index < 0 else "reported",
                group.instance_seed(store.spec.seed, index),
            )
            for k, race in sorted(instance.races.items()):
                ladder, target = instance.ladders[k].temperatures, instance.targets[-1]
                shared = [
                    number,
                    group.problem_class,
                    group.size,
                    index,
                    role,
                    seed,
                    group.settings[k].method,
                ]
                shared += [ladder[0], ladder[-1], len(ladder), target.energy, target.kind]
                for at, run in enumerate(map(Trial._make, race.trials.tolist())):
                    measured = [
                        run.seed,
                        int(run.solved),
                        run.sweeps,
                        run.flips,
                        run.best_energy,
                        run.seconds,
                    ]
                    yield [*shared, at, *measured, *race.provenance]

    return csv_text(STUDY_COLUMNS.split(), rows())
