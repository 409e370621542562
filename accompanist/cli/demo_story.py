"""What `demo` prints: each thing that the simulated soloist did, and the accompanist's answer."""

import math
import statistics
from collections import defaultdict

from accompanist.accompany.replay import ReplayedTake
from accompanist.accompany.simulation import Incident, Simulation
from accompanist.cli.terminal import say, say_table
from accompanist.cli.wording import counted
from accompanist.score.model import Score

_TOGETHER_SECONDS = 0.05
# What sounds this shortly before the soloist goes on belongs to the restart, not to the stop.
_RESTART_SECONDS = 1
_SOLOIST_ACTIONS = {
    "start": "begins",
    "wrong note": "plays a wrong note",
    "stop": "breaks off",
    "restart": "starts again",
    "end": "plays the last note",
}


def tell_story(
    score: Score, soloist: Simulation, result: ReplayedTake, latency_seconds: float
) -> None:
    is_by_ear = not result.trace or result.trace[0].heard_seconds is not None
    say(
        f"{score.title}: a simulated soloist plays with rubato, "
        f"and the accompanist hears only the {'sound' if is_by_ear else 'notes'}."
    )
    if not result.trace:
        say("It could not follow this part by ear.")
        return
    say()
    rows = [("time", "bar", "the soloist", "the accompanist")]
    for incident in soloist.incidents:
        minutes, seconds = divmod(incident.seconds, 60)
        time = f"{minutes:.0f}:{seconds:04.1f}"
        bar = score.bars[incident.bar].number
        rows.append(
            (time, bar, _SOLOIST_ACTIONS[incident.kind], _answer(incident, soloist, result))
        )
    say_table(rows, indent="  ")
    say()
    _say_figures(soloist, result, latency_seconds)


def _answer(incident: Incident, soloist: Simulation, result: ReplayedTake) -> str:
    """What the accompanist did about an incident, as read from its trace and its notes."""
    onsets = [seconds for seconds, _ in result.accompaniment.key_presses()]
    if incident.kind == "stop":
        later = [other.seconds for other in soloist.incidents if other.seconds > incident.seconds]
        return _answer_to_stop(incident.seconds, min(later, default=incident.seconds), onsets)
    if incident.kind == "restart":
        return _answer_to_restart(incident.seconds, onsets)
    since = incident.seconds - 1e-9
    from_then_on = (each for each in result.trace if (each.heard_seconds or each.seconds) >= since)
    position = next(from_then_on, result.trace[-1]).position
    place = f"bar {position.printed_bar}, beat {position.beat:.3g}"
    return f"believes {place}, tempo {position.tempo:.0f}"


def _answer_to_stop(stop: float, restart: float, onsets: list[float]) -> str:
    alone = [onset for onset in onsets if stop <= onset < restart - _RESTART_SECONDS]
    overrun = max(alone, default=stop) - stop
    if overrun > _TOGETHER_SECONDS:
        return f"plays on for {overrun:.1f} s, then waits"
    return "stops and waits"


def _answer_to_restart(restart: float, onsets: list[float]) -> str:
    entry = next((onset for onset in onsets if onset >= restart - _TOGETHER_SECONDS), None)
    if entry is None:
        return "has nothing more to play"
    if entry - restart > _TOGETHER_SECONDS:
        return f"comes in {entry - restart:.1f} s later"
    return "comes in at once"


def _say_figures(soloist: Simulation, result: ReplayedTake, latency_seconds: float) -> None:
    tempos = [heard.position.tempo for heard in result.trace]
    # The 5th and 95th percentiles. The list is doubled, since `quantiles` needs two values.
    slowest, *_, fastest = statistics.quantiles(tempos * 2, n=20)
    heard = counted(len(result.trace), "note")
    played = counted(len(result.accompaniment.key_presses()), "note")
    say(f"It heard {heard} at tempos from {slowest:.0f} to {fastest:.0f}, and played {played}.")

    asynchronies = _asynchronies(soloist, result, latency_seconds)
    if asynchronies:
        together = sum(seconds <= _TOGETHER_SECONDS for seconds in asynchronies)
        say(
            f"Of the {len(asynchronies)} that belong with a note of the soloist's, "
            f"{together} came within 50 ms of it."
        )


def _asynchronies(soloist: Simulation, result: ReplayedTake, latency_seconds: float) -> list[float]:
    """For each note that is due with one of the soloist's, how many seconds away it sounded."""
    sounded: dict[int, list[float]] = defaultdict(list)
    for seconds, message in result.accompaniment.key_presses():
        sounded[message.note].append(seconds + latency_seconds)
    return [
        min((abs(seconds - onset.seconds) for seconds in sounded[pitch]), default=math.inf)
        for onset in soloist.onsets
        for pitch in onset.due_pitches
    ]
