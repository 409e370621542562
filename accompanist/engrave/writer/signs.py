"""What stands over the bars and between them: tempo marks, repeats, endings and jumps."""

from bisect import bisect_right
from collections.abc import Sequence
from xml.etree.ElementTree import Element

from accompanist.engrave.elements import add
from accompanist.score.model import Bar, Score, Tempo
from accompanist.score.ticks import TICKS_PER_QUARTER

_TEMPO_CHANGE = 0.1  # a smaller one is rubato
_STEADY_BARS = 4  # and so is one that does not last
_PRINTED_CHANGE = 0.04  # where every tempo is written
_BEAT_UNITS = {
    2: ("half", False),
    1.5: ("quarter", True),
    1: ("quarter", False),
    0.5: ("eighth", False),
}
_JUMP_WORDS = {"to coda": "To Coda", "fine": "Fine", "D.C.": "D.C.", "D.S.": "D.S."}


def add_tempo_marks(measures: Sequence[Element], score: Score) -> None:
    onsets = [tempo.onset_quarters for tempo in score.tempos]
    tempos = [
        score.tempos[max(0, bisect_right(onsets, bar.onset_quarters) - 1)] for bar in score.bars
    ]
    shown = 0.0
    for index, (measure, tempo) in enumerate(zip(measures, tempos, strict=False)):
        speed = tempo.quarters_per_minute
        lasts = all(
            abs(t.quarters_per_minute / speed - 1) < _TEMPO_CHANGE
            for t in tempos[index : index + _STEADY_BARS]
        )
        if tempo.estimated or (shown and (abs(speed / shown - 1) < _TEMPO_CHANGE or not lasts)):
            continue
        shown = speed
        direction = _metronome_mark(tempo, score.bars[index])
        add(direction, "sound", tempo=f"{speed:.2f}")
        open_with(measure, direction)


def add_every_tempo(measures: Sequence[Element], score: Score) -> None:
    """Each at its own place, for playback. Those that last a bar and can be heard are printed, too."""
    bar_onsets = [bar.onset_quarters for bar in score.bars]
    ends = [*(tempo.onset_quarters for tempo in score.tempos[1:]), score.bars[-1].end_quarters]
    directions = []
    shown = 0.0
    for tempo, end in zip(score.tempos, ends, strict=True):
        index = bisect_right(bar_onsets, tempo.onset_quarters + 1e-6) - 1
        bar = score.bars[index]
        speed = tempo.quarters_per_minute
        if tempo.estimated or index >= len(measures) or tempo.onset_quarters >= bar.end_quarters:
            continue
        lasts = end - tempo.onset_quarters > bar.duration_quarters - 1e-6
        if not shown or (lasts and abs(speed / shown - 1) >= _PRINTED_CHANGE):
            shown = speed
            direction = _metronome_mark(tempo, bar)
        else:
            direction = Element("direction")
            add(direction, "direction-type/words")
        if offset := round((tempo.onset_quarters - bar.onset_quarters) * TICKS_PER_QUARTER):
            add(direction, "offset", offset, sound="yes")
        add(direction, "sound", tempo=f"{speed:.2f}")
        directions.append((measures[index], direction))
    for measure, direction in reversed(directions):
        open_with(measure, direction)


def _metronome_mark(tempo: Tempo, bar: Bar) -> Element:
    direction = Element("direction", placement="above")
    beat = bar.meter.beat_quarters
    if tempo.text:
        add(direction, "direction-type/words", tempo.text + " ")
    unit, is_dotted = _BEAT_UNITS.get(beat, _BEAT_UNITS[1])
    mark = add(direction, "direction-type/metronome")
    add(mark, "beat-unit", unit)
    if is_dotted:
        add(mark, "beat-unit-dot")
    add(mark, "per-minute", round(tempo.quarters_per_minute / (beat if beat in _BEAT_UNITS else 1)))
    return direction


def add_form_signs(measures: Sequence[Element], score: Score, *, with_words: bool) -> None:
    """A Form does not say where an ending's bracket closes, so it covers one bar unless a repeat sign follows."""
    for bar, name in score.form.signs:
        if bar >= len(measures):
            break
        if name == "|:":
            add(_barline(measures[bar], "left"), "repeat", direction="forward")
        elif name.startswith(":|"):
            add(
                _barline(measures[bar], "right"),
                "repeat",
                direction="backward",
                times=name[4:] or "2",
            )
        elif name.startswith("ending"):
            later = [
                (b, n)
                for b, n in score.form.signs
                if (b > bar and n not in _JUMP_WORDS) or (b, n[:2]) == (bar, ":|")
            ]
            last = (
                min(later[0][0], len(measures) - 1)
                if later and later[0][1].startswith(":|")
                else bar
            )
            passes = name[7:].replace("+", ", ")
            for index, side, kind in ((bar, "left", "start"), (last, "right", "stop")):
                _barline(measures[index], side).insert(
                    0, Element("ending", number=passes, type=kind)
                )
        elif with_words:
            direction = Element("direction", placement="above")
            if name in _JUMP_WORDS:
                add(direction, "direction-type/words", _JUMP_WORDS[name], halign="right")
                measures[bar].insert(
                    len(measures[bar]) - (measures[bar][-1].tag == "barline"), direction
                )
            else:
                add(direction, f"direction-type/{name}")
                open_with(measures[bar], direction)
    for bar in score.form.double_bars:
        if bar < len(measures):
            _barline(measures[bar], "right").insert(0, style := Element("bar-style"))
            style.text = (
                "light-heavy"
                if measures[bar].find("barline/repeat[@direction='backward']") is not None
                else "light-light"
            )
    if len(measures) == len(score.bars) and not len(closing := _barline(measures[-1], "right")):
        add(closing, "bar-style", "light-heavy")


def open_with(measure: Element, direction: Element) -> None:
    measure.insert(
        next(i for i, child in enumerate(measure) if child.tag not in ("barline", "attributes")),
        direction,
    )


def _barline(measure: Element, side: str) -> Element:
    if (barline := measure.find(f"barline[@location='{side}']")) is None:
        barline = Element("barline", location=side)
        measure.insert(0 if side == "left" else len(measure), barline)
    return barline
