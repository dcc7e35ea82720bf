"""Recordings as the browser's players take them: see assets/ladder.js and assets/well.js."""

from base64 import b64encode

import numpy as np

from ptcore.charts import theme
from ptcore.charts.theme import Part
from ptcore.engine.results import Recording
from ptcore.experiments.learn import double_well
from ptcore.text import rounded


def _packed(values: np.ndarray) -> str:
    return b64encode(values.tobytes()).decode()


def ladder(name: str, recording: Recording, critical: float | None) -> Part:
    temperatures = recording.temperatures
    rung = None
    if critical and temperatures[0] < critical < temperatures[-1]:
        rung = float(np.interp(np.log(critical), np.log(temperatures), np.arange(len(temperatures))))
    return {
        "name": name,
        "labels": [rounded(each) for each in temperatures],
        "critical": rung,
        "sweeps": len(recording.swapped),
        "parity": recording.start % 2 if recording.alternating else None,
        "slot": recording.slot.tolist(),
        "heading": recording.heading.tolist(),
        "swapped": _packed(recording.swapped),
        "followed": recording.followed,
        "side": recording.side,
        "cropped": recording.cropped,
        "pictured": list(recording.pictures),
        "pictures": _packed(np.array(list(recording.pictures.values()), np.uint8)),
    }


def well(rule: str, seed: int) -> Part:
    made = double_well.propose(rule, seed)
    edges = double_well.EDGES
    rows = np.column_stack([made.positions, made.pair, made.energies, made.exponent, made.accepted])
    fine = np.linspace(edges[0], edges[-1], 4 * len(edges) - 3)
    return {
        "rule": rule,
        "temperatures": double_well.TEMPERATURES,
        "proposals": _packed(rows.astype("<f4")),
        "reach": edges[-1],
        "bins": len(edges) - 1,
        "potential": theme.numbers(double_well.potential(fine)),
        "exact": theme.numbers(double_well.exact_shares(fine)),
    }
