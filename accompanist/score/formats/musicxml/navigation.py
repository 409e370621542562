"""Navigation marks: repeats, brackets and jumps, given as barlines, <sound>, symbols or words."""

import re
from dataclasses import replace
from xml.etree.ElementTree import Element

from accompanist.score.formats.musicxml.document import number
from accompanist.score.order.repeats import BarSigns

# Programs write the two symbols in Unicode, or in a music font: SMuFL, or Sibelius's Opus Text.
_SEGNO_SYMBOL = "[\U0001d10b\ue047$]"
_CODA_SYMBOL = "[\U0001d10c\ue048\ue049\xf8]"
_DA_CAPO = re.compile(r"\bd\. ?c\b|^d ?c( al\b|$)|(?<!senza )\bda capo\b")
_DAL_SEGNO = re.compile(rf"\bd\. ?s\b|^d ?s( al\b|$)|\bdal (segno|{_SEGNO_SYMBOL})")
_TO_CODA = re.compile(rf"\W*(to|al|alla|zur|à la)( the)? (coda|{_CODA_SYMBOL})")
_CODA = re.compile(rf"\W*coda\W*$|{_CODA_SYMBOL}$")
_SEGNO = re.compile(rf"\W*segno\W*$|{_SEGNO_SYMBOL}$")
_FINE = re.compile(r"\W*(fine|fin)\W*$")
_WITH_REPEATS = re.compile(r"\b(con|with) r[ei]p")
_UNTIL = re.compile(r"\bal (fine|coda)")
_TIMES = re.compile(r"\W*(?:play )?(?:(\d\d?) ?(?:x|times)|x ?(\d\d?))\W*$")
_JUMP_ATTRIBUTES = ("segno", "coda", "tocoda", "dalsegno", "dacapo", "fine")  # of a <sound>
_MOST_PASSES = 100
FINAL_BARLINE = "light-heavy"
_DOUBLE_BARS = ("light-light", "light-heavy", "heavy-light", "heavy-heavy")


class Navigation:
    """Gathers the signs of all parts, since a file may give them in one part or in each."""

    def __init__(self, bar_numbers: list[str]) -> None:
        self._count = len(bar_numbers)
        # There is one more than there are bars, for the signs on the last barline.
        self._signs = [BarSigns(printed) for printed in (*bar_numbers, "")]
        # Coda signs that may mark a departure or an arrival: the bar, and if it is at the start.
        self._bare_codas: set[tuple[int, bool]] = set()
        self._with_repeats: set[int] = set()  # the bars whose jump asks for the repeats again
        self._trios: list[int] = []
        self._times: dict[int, int] = {}  # by bar, a count in words such as "3x"

    def read_barline(self, barline: Element, bar: int) -> None:
        on_left = barline.get("location") == "left"
        on_right = barline.get("location") == "right"
        opened = self._signs[bar + 1 if on_right else bar]
        closed = self._signs[max(0, bar - 1) if on_left else bar]
        for repeat in barline.findall("repeat"):
            if repeat.get("direction") == "forward":
                opened.repeat_start = True
            else:
                closed.repeat_times = max(1, int(number(repeat.get("times"), 2)))
                closed.repeat_after_jump = repeat.get("after-jump") == "yes"
        style = barline.findtext("bar-style", "").strip()
        opens_the_score = on_left and bar == 0
        closed.double_bar |= style in _DOUBLE_BARS and not opens_the_score
        if not on_left and style in _DOUBLE_BARS and self._signs[bar].bar_style != FINAL_BARLINE:
            self._signs[bar].bar_style = style
        for ending in barline.findall("ending"):
            if ending.get("type") == "start":
                self._signs[bar].ending_start = _ending_passes(ending)
            else:
                closed.ending_stop = True
        self.read_symbols(barline, bar, at_start=on_left, at_end=not on_left)

    def read_sound(self, sound: Element, bar: int, *, at_end: bool) -> bool:
        """Whether it held a sign; if so, the words and symbols beside it need no reading."""
        here = self._signs[bar]
        opened = self._signs[bar + 1 if at_end else bar]
        opened.repeat_start |= sound.get("forward-repeat") == "yes"
        opened.segno = sound.get("segno", opened.segno)
        opened.coda = sound.get("coda", opened.coda)
        here.to_coda = sound.get("tocoda", here.to_coda)
        here.dal_segno = sound.get("dalsegno", here.dal_segno)
        here.da_capo |= sound.get("dacapo") == "yes"
        here.fine |= "fine" in sound.attrib
        return any(name in sound.attrib for name in _JUMP_ATTRIBUTES)

    def read_symbols(self, parent: Element, bar: int, *, at_start: bool, at_end: bool) -> None:
        names = {
            (element.text or "").strip() if element.tag == "symbol" else element.tag
            for element in parent.iter()
        }
        if "segno" in names:
            self._add_segno(bar, at_end=at_end)
        if "coda" in names:
            self._bare_codas.add((bar, at_start))

    def read_words(self, text: str, bar: int, *, at_start: bool, at_end: bool) -> bool:
        """Whether the words were a sign; if so, a symbol beside them is part of it."""
        here = self._signs[bar]
        text = text.lower()
        if text.startswith("trio"):
            self._trios.append(bar)
        if times := _TIMES.match(text):
            self._times[bar] = int(times[1] or times[2])
        if _DAL_SEGNO.search(text):
            here.dal_segno = here.dal_segno or ""
        elif _DA_CAPO.search(text):
            here.da_capo = True
        elif _TO_CODA.match(text):
            here.to_coda = here.to_coda or ""
        elif _FINE.match(text):
            here.fine = True
        elif _SEGNO.match(text):
            self._add_segno(bar, at_end=at_end)
        elif _CODA.match(text):
            self._bare_codas.add((bar, at_start))
        else:
            return False
        if _WITH_REPEATS.search(text):
            self._with_repeats.add(bar)
        if until := _UNTIL.search(text):
            here.until = until[1]
        return True

    def written_signs(self) -> list[BarSigns]:
        """As they stand in the file, before `signs` has settled what they mean."""
        return self._signs[: self._count]

    def has_trio(self, bars: range) -> bool:
        return any(bar in bars for bar in self._trios)

    def within(self, bars: range) -> "Navigation":
        """A copy for these bars alone."""
        first = bars.start
        own = Navigation([sign.number for sign in self._signs[first : bars.stop]])
        own._signs[:-1] = [replace(sign) for sign in self._signs[first : bars.stop]]
        own._bare_codas = {
            (bar - first, at_start) for bar, at_start in self._bare_codas if bar in bars
        }
        own._with_repeats = {bar - first for bar in self._with_repeats if bar in bars}
        own._trios = [bar - first for bar in self._trios if bar in bars]
        own._times = {bar - first: times for bar, times in self._times.items() if bar in bars}
        return own

    def signs(self) -> list[BarSigns]:
        """The signs of each bar, with their meaning settled."""
        signs = self.written_signs()
        jumps = [bar for bar, sign in enumerate(signs) if sign.jumps_back]
        self._settle_codas(jumps)
        trios = [bar for bar in self._trios if jumps and 0 < bar <= jumps[0]]
        if trios and not any(sign.is_exit for sign in signs):
            signs[trios[0] - 1].fine = True  # a minuet ends where its trio begins
        for bar, sign in enumerate(signs):
            sign.repeat_after_jump |= bool(self._with_repeats)
            sign.opens_movement = self._opens_movement(bar, jumps)
            if sign.repeat_times == 2:
                sign.repeat_times = max(2, self._times.get(bar, 2))
        return signs

    def _settle_codas(self, jumps: list[int]) -> None:
        """A coda sign before the jump is where to leave, and one after it is where to arrive."""
        has_exit = any(sign.to_coda is not None for sign in self._signs)
        if jumps and not has_exit:
            for bar, sign in enumerate(self._signs[: jumps[0] + 1]):
                if sign.coda is not None:
                    sign.coda = None
                    self._bare_codas.add((bar, True))
        for bar, at_start in sorted(self._bare_codas):
            if not jumps or bar > jumps[0] or (bar == jumps[0] and not at_start):
                follows_a_jump = bar in jumps and not at_start
                arrival = self._signs[bar + 1 if follows_a_jump else bar]
                arrival.coda = arrival.coda or ""
            elif not has_exit and not (bar < jumps[0] and self._signs[jumps[0]].until == "fine"):
                departure = self._signs[max(0, bar - 1) if at_start else bar]
                departure.to_coda = ""

    def _opens_movement(self, bar: int, jumps: list[int]) -> bool:
        """Whether a da capo returns to this bar.

        It follows a final barline, and either the bar numbers start again or the next jump's fine
        is still to come.
        """
        before = self._signs[bar - 1]
        if bar == 0 or before.bar_style != FINAL_BARLINE or before.is_exit:
            return False
        if self._signs[bar].number in ("0", "1") and bar > 2 and not self._trios:
            return True
        jump = next((jump for jump in jumps if jump >= bar), bar - 1)
        return not before.repeat_times and any(sign.fine for sign in self._signs[bar : jump + 1])

    def _add_segno(self, bar: int, *, at_end: bool) -> None:
        sign = self._signs[bar + 1 if at_end else bar]
        sign.segno = sign.segno or ""


def _ending_passes(ending: Element) -> frozenset[int]:
    """What is printed goes before the number, unless it has words, as in "2nd time, to bar 17"."""
    printed = _passes(ending.text or "")
    numbered = _passes(ending.get("number", ""))
    if re.search(r"[^\W\d]", ending.text or ""):
        return numbered or printed
    return printed or numbered


def _passes(text: str) -> frozenset[int]:
    """The numbers in "1, 2" or "1.-3."."""
    passes: set[int] = set()
    for low, high in re.findall(r"(\d{1,4})(?:\.?\s*[-\u2013]\s*(\d{1,4}))?", text):
        last = min(int(high or low), _MOST_PASSES)
        passes.update(range(int(low), last + 1))
    return frozenset(passes)
