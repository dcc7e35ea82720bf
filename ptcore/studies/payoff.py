"""What `auto` gains over the best of the paper's methods, and what it costs."""

from collections.abc import Iterator

from ptcore.analysis.ensemble import interval_text
from ptcore.schedules.registry import PAPER_METHODS
from ptcore.studies.measures import fastest, tts_ratio
from ptcore.studies.results import Results, common_unit, remembered
from ptcore.text import duration, rounded

HEADER = (
    "instances",
    "best of the four",
    "its median TTS",
    "auto's",
    "speed-up (95% interval)",
    "in flips",
    "tuning: auto, feedback",
    "solves to pay off",
)


@remembered
def payoff(results: Results) -> list[tuple[str, ...]]:
    return list(_rows(results))


def _rows(results: Results) -> Iterator[tuple[str, ...]]:
    """Tuning has paid off once the time saved equals what it costs beyond the rival's own tuning."""
    for ensemble in results.ensembles:
        auto = ensemble.of("auto")
        feedback = ensemble.of("feedback")
        rival, thriftiest = (fastest(ensemble, PAPER_METHODS, unit) for unit in ("seconds", "flips"))
        if not (ensemble.standard and auto and rival and feedback and thriftiest):
            continue
        lead = f"{ensemble.group.label} ({ensemble.instances})"
        gains = (tts_ratio(PAPER_METHODS, ["auto"])(ensemble, unit) for unit in ("seconds", "flips"))
        in_seconds, in_flips = (interval_text(gain) for gain in gains if gain)
        if common_unit([ensemble], "seconds") != "seconds":
            yield lead, thriftiest.name, "", "", "several processors", in_flips, "", "unknown"
            continue
        theirs = rival.tts().estimate()
        ours = auto.tts().estimate()
        extra = auto.tuning() - rival.tuning()
        saved = theirs.value - ours.value
        solves = "never" if saved <= 0 else "at once" if extra <= 0 else rounded(max(1, extra / saved), 2)
        yield (
            lead,
            rival.name,
            *(("at least " if each.bound else "") + duration(each.value, 3) for each in (theirs, ours)),
            in_seconds,
            in_flips,
            f"{duration(auto.tuning())}, {duration(feedback.tuning())}",
            "unknown" if theirs.bound or ours.bound else solves,
        )
