"""The signs of a score's form: repeats, endings, jumps and double bars."""

from collections.abc import Sequence
from xml.etree.ElementTree import Element

from accompanist.engrave.elements import open_measure_with
from accompanist.score.formats.musicxml.document import add
from accompanist.score.model import Score

_REPEAT_START = "|:"
_REPEAT_END = ":|"
_JUMP_WORDS = {"to coda": "To Coda", "fine": "Fine", "D.C.": "D.C.", "D.S.": "D.S."}


def add_form_signs(measures: Sequence[Element], score: Score, *, with_words: bool) -> None:
    """`measures` may be only the first of the score's bars."""
    for bar, name in score.form.signs:
        if bar >= len(measures):
            break
        measure = measures[bar]
        if name == _REPEAT_START:
            add(_barline(measure, "left"), "repeat", direction="forward")
        elif name.startswith(_REPEAT_END):
            times = name[len(":| x") :] or "2"
            add(_barline(measure, "right"), "repeat", direction="backward", times=times)
        elif name.startswith("ending"):
            last_bar = min(_last_bar_of_ending(bar, score), len(measures) - 1)
            _add_ending(measure, measures[last_bar], name)
        elif with_words:
            _add_jump_sign(measure, name)
    for bar in score.form.double_bars:
        if bar < len(measures):
            _add_double_bar(measures[bar])
    if len(measures) == len(score.bars):
        closing = _barline(measures[-1], "right")
        if not len(closing):
            add(closing, "bar-style", "light-heavy")


def _last_bar_of_ending(first_bar: int, score: Score) -> int:
    """A Form does not say where a bracket closes, so it covers one bar unless a repeat follows."""
    for bar, name in score.form.signs:
        if bar >= first_bar and name.startswith(_REPEAT_END):
            return bar
        if bar > first_bar and name not in _JUMP_WORDS:
            break
    return first_bar


def _add_ending(first: Element, last: Element, name: str) -> None:
    passes = name.removeprefix("ending ").replace("+", ", ")
    _barline(first, "left").insert(0, Element("ending", number=passes, type="start"))
    _barline(last, "right").insert(0, Element("ending", number=passes, type="stop"))


def _add_jump_sign(measure: Element, name: str) -> None:
    """Words such as "Fine" close their bar, and a segno or a coda opens it."""
    direction = Element("direction", placement="above")
    if name in _JUMP_WORDS:
        add(direction, "direction-type/words", _JUMP_WORDS[name], halign="right")
        before_barline = -1 if measure[-1].tag == "barline" else len(measure)
        measure.insert(before_barline, direction)
    else:
        add(direction, f"direction-type/{name}")
        open_measure_with(measure, direction)


def _add_double_bar(measure: Element) -> None:
    ends_repeat = measure.find("barline/repeat[@direction='backward']") is not None
    style = Element("bar-style")
    style.text = "light-heavy" if ends_repeat else "light-light"
    _barline(measure, "right").insert(0, style)


def _barline(measure: Element, side: str) -> Element:
    """It is made if there is none."""
    barline = measure.find(f"barline[@location='{side}']")
    if barline is None:
        barline = Element("barline", location=side)
        measure.insert(0 if side == "left" else len(measure), barline)
    return barline
