"""Written tempo: from numbers and words to a map between quarter notes and seconds."""

import re
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from accompanist.score.model import Bar, Tempo

SLOWEST_QUARTERS_PER_MINUTE = 10
FASTEST_QUARTERS_PER_MINUTE = 400
_UNMARKED_BEATS_PER_MINUTE = 100

# Usual metronome values. They only start the tempo filter off, so rough is enough.
_BEATS_PER_MINUTE = {
    "grave": 40, "largo": 46, "lento": 52, "lent": 52, "adagio": 54, "langsam": 56, "larghetto": 60,
    "slow": 60, "slowly": 60, "adagietto": 66, "andante": 76, "andantino": 84, "moderato": 100,
    "modéré": 100, "mässig": 100, "moderately": 100, "allegretto": 108, "allegro": 132,
    "lebhaft": 132, "schnell": 140, "fast": 140, "vif": 144,
    "vivace": 152, "presto": 172, "prestissimo": 192,
}  # fmt: skip
_QUALIFIERS = r"(?:(?:molto|un|poco|assai|sehr|ziemlich|très|assez|very)\s+)*"
_TEMPO_NAME = re.compile(rf"\W*{_QUALIFIERS}({'|'.join(_BEATS_PER_MINUTE)})\b")
_FIRST_TEMPO = re.compile(r"\b(tempo\s+(i|1|1o|primo)|(1o|1er|primo|erstes)\s+tempo|come prima)\b")
_CHANGE = re.compile(
    r"\b(rit|riten\w*|ritard\w*|rall\w*|allarg\w*|accel\w*|string(?=\.)|stringendo|calando"
    r"|smorz\w*|rubato|[ai]n? tempo|(più|piu|meno) (mosso|vivo|lento|allegro)|langsamer|schneller"
    r"|cédez|retenu|au mouv\w*)\b"
)
_DENIED = re.compile(r"\b(senza|non|sans|ohne|nicht|no|without)\s+\w+")
SLOWING = re.compile(r"\b(rit(?!m|or)|rall|allarg|calando|smorz|langsamer|cédez|retenu|meno)", re.I)
A_TEMPO = re.compile(r"\b([ai]n? tempo|im tempo|au mouv)|^tempo\W*$", re.I)


@dataclass(frozen=True)
class TempoSign:
    """A number, a word or both, as a file gives them."""

    bar: int
    onset_quarters: float
    quarters_per_minute: float | None = None
    text: str = ""


def is_tempo_word(text: str) -> bool:
    """Whether the words set a tempo, return to the first one, or change it."""
    lowered = text.lower()
    if names_a_tempo(text) or _FIRST_TEMPO.search(lowered):
        return True
    return bool(_CHANGE.search(_DENIED.sub("", lowered)))


def names_a_tempo(text: str) -> bool:
    """Whether the words set a tempo, as Allegro does, rather than change one."""
    return bool(_tempo_name(text))


def _tempo_name(text: str) -> re.Match[str] | None:
    """A heading such as "Molto allegro", or the bare word; not a remark such as "fast arpeggio"."""
    if text.islower():
        return _TEMPO_NAME.fullmatch(text.rstrip("."))
    return _TEMPO_NAME.match(text.lower())


def resolve_tempos(signs: Iterable[TempoSign], bars: Sequence[Bar]) -> tuple[Tempo, ...]:
    """The tempos that the signs give. A word sets one only in a bar that has no number."""
    signs = sorted(signs, key=lambda sign: sign.onset_quarters)
    numbered_bars = {sign.bar for sign in signs if sign.quarters_per_minute}
    words = {sign.onset_quarters: sign.text for sign in reversed(signs) if sign.text}
    tempos = {0.0: Tempo(0.0, _estimate(_UNMARKED_BEATS_PER_MINUTE, bars[0]), estimated=True)}
    is_first = True
    for sign in signs:
        value = sign.quarters_per_minute
        if sign.bar not in numbered_bars:
            if name := _tempo_name(sign.text):
                value = _estimate(_BEATS_PER_MINUTE[name[1]], bars[sign.bar])
            elif _FIRST_TEMPO.search(sign.text.lower()):
                value = tempos[0.0].quarters_per_minute
        if value:
            # An opening mark covers a pickup too.
            onset = 0.0 if is_first and sign.bar <= 1 else sign.onset_quarters
            value = min(max(value, SLOWEST_QUARTERS_PER_MINUTE), FASTEST_QUARTERS_PER_MINUTE)
            text = words.get(sign.onset_quarters, "")
            tempos[onset] = Tempo(onset, value, text, estimated=not sign.quarters_per_minute)
            is_first = False
    slowings = [sign.onset_quarters for sign in signs if SLOWING.search(sign.text)]
    return _without_restatements(list(tempos.values()), slowings)


def _without_restatements(tempos: Sequence[Tempo], slowings: Sequence[float]) -> tuple[Tempo, ...]:
    """Keep each change of tempo, and each return to the same tempo after a slowing."""
    kept = [tempos[0]]
    for tempo in tempos[1:]:
        last = kept[-1]
        is_new = tempo.quarters_per_minute != last.quarters_per_minute
        if is_new or any(last.onset_quarters < onset < tempo.onset_quarters for onset in slowings):
            kept.append(tempo)
    return tuple(kept)


def _estimate(beats_per_minute: float, bar: Bar) -> float:
    """Quarters per minute. Under one word a long beat is taken slower, though not in proportion."""
    quarters_per_minute = round(beats_per_minute * bar.meter.beat_quarters**0.5)
    return float(max(quarters_per_minute, SLOWEST_QUARTERS_PER_MINUTE))


class TempoMap:
    """Converts to written seconds: the time that the music takes at exactly its written tempos."""

    def __init__(self, tempos: Sequence[Tempo]) -> None:
        self._tempos = tempos
        self._onsets = [tempo.onset_quarters for tempo in tempos]
        self._starts = [0.0]
        for tempo, end in zip(tempos, self._onsets[1:], strict=False):
            seconds = (end - tempo.onset_quarters) * 60 / tempo.quarters_per_minute
            self._starts.append(self._starts[-1] + seconds)

    def written_seconds(self, onset_quarters: float) -> float:
        index = self._index(onset_quarters)
        quarters = onset_quarters - self._onsets[index]
        return self._starts[index] + quarters * 60 / self._tempos[index].quarters_per_minute

    def quarters_per_minute(self, onset_quarters: float) -> float:
        return self._tempos[self._index(onset_quarters)].quarters_per_minute

    def _index(self, onset_quarters: float) -> int:
        return max(0, bisect_right(self._onsets, onset_quarters) - 1)
