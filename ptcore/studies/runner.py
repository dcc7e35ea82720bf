"""Works out what a store lacks, has it computed, and stores it."""

from collections import deque
from collections.abc import Iterator
from contextlib import closing

from ptcore.studies.store import Key, Store
from ptcore.studies.tasks import RaceTask, TargetTask, Task, TuneTask
from ptcore.studies.workers import Workers


def _next_stage(store: Store, key: Key) -> list[Task]:
    """First the target and the ladders, then the races, and the races again whenever the target moves."""
    group = store.spec.groups[key[0]]
    instance = store.instances[key]
    place = (store.spec.seed, key[0], group, key[1])
    settings = range(len(group.settings))
    tasks: list[Task] = [] if instance.targets else [TargetTask(*place)]
    tasks += [TuneTask(*place, setting) for setting in settings if setting not in instance.ladders]
    if tasks:
        return tasks
    if lower := instance.lower_target(len(settings)):
        store.add_target(key, lower)
    target = instance.targets[-1].energy
    return [RaceTask(*place, k, instance.ladders[k], target) for k in settings if k not in instance.races]


def _in_order(store: Store) -> list[Key]:
    """Groups advance together, so a study that is stopped early has some of each."""
    shares = [
        ((index + group.calibration) / len(group.indices), (number, index))
        for number, group in enumerate(store.spec.groups)
        for index in group.indices
    ]
    return [key for _, key in sorted(shares)]


def progress(store: Store) -> tuple[int, int]:
    """Ladders and races done, and in all."""
    return sum(store.done), sum(group.tasks for group in store.spec.groups)


def run(store: Store, workers: Workers) -> Iterator[int]:
    """Yields the number of results just stored, several times a second. To stop, close the generator."""
    unopened = deque(_in_order(store))
    ready: deque[Task] = deque()
    outstanding: dict[Key, int] = {}

    def open_stage(key: Key) -> None:
        if tasks := _next_stage(store, key):
            outstanding[key] = len(tasks)
            ready.extend(tasks)

    with closing(workers):
        while True:
            while workers.has_room() and (ready or unopened):
                if ready:
                    workers.submit(ready.popleft())
                else:
                    open_stage(unopened.popleft())
            if not outstanding and not unopened:
                return
            finished = workers.collect()
            for task, result in finished:
                key = task.number, task.index
                if isinstance(task, TuneTask):
                    store.add_ladder(key, task.setting, result)
                elif isinstance(task, RaceTask):
                    store.add_race(key, task.setting, result)
                else:
                    store.add_target(key, result)
                outstanding[key] -= 1
                if not outstanding[key]:
                    del outstanding[key]
                    open_stage(key)
            yield len(finished)
