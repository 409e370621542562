"""Names that tell the parts apart, and instruments that only the other parts can reveal.

"Bass", for instance, is a singer in a choir and a double bass among strings.
"""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, replace
from itertools import count

from accompanist.score.model import Part, Score
from accompanist.score.parts.instrument_words import PROGRAM_NAMES, PROGRAMS
from accompanist.score.parts.instruments import (
    BASS_GUITARS,
    BOWED,
    BRASS,
    CELLO,
    DOUBLE_BASS,
    RANGES,
    VIOLA,
    VIOLIN,
    VOICES,
    name_words,
    program_of_name,
    range_of,
)

Staff = tuple[int, int]  # the part's index, and the staff's number within it

_NO_NAME = re.compile(
    r"|part \d+|musicxml part|untitled|unnamed|unbenannt|sans titre|senza nome|sin nombre|[-?]+"
)
_VOICE_INITIALS = {"s": "soprano", "a": "alto", "t": "tenor", "b": "bass"}
_VOICE_INITIAL = re.compile(r"([satb])[. ]*(\d|i+)?\.?")


@dataclass(frozen=True, slots=True)
class RenamedPart(Part):
    """A part that we have named. It still answers to the name that it has in the file."""

    written_name: str = ""


def written_name(part: Part) -> str:
    return part.written_name if isinstance(part, RenamedPart) else part.name


def own_name(part: Part) -> str:
    """What the file calls this part. Empty if it was named for its instrument instead."""
    return written_name(part) if part.name.startswith(written_name(part)) else ""


def renamed(part: Part, name: str) -> Part:
    if name == part.name:
        return part
    return RenamedPart(**{**asdict(part), "name": name, "written_name": written_name(part)})


def placeholder_name(index: int) -> str:
    return f"Part {index + 1}"


def normal_name(name: str) -> str:
    """The form in which names are compared."""
    return " ".join(name.casefold().split()).replace(": ", ":")


def staves_of(score: Score, parts: Iterable[int]) -> frozenset[Staff]:
    return frozenset(
        (index, staff + 1) for index in parts for staff in range(score.parts[index].staves)
    )


def complete_parts(parts: Sequence[Part]) -> tuple[Part, ...]:
    """Give each part a unique name, and an instrument if the other parts or its lyrics tell one."""
    ranges = _ranges(parts)
    completed = list(parts)
    for index, part in enumerate(parts):
        if part.program is None:
            completed[index] = replace(part, program=_program_among(parts, ranges, index))
    return tuple(map(renamed, completed, _distinct_names(completed)))


def _ranges(parts: Sequence[Part]) -> list[str | None]:
    """The range of each part that is named only for its range, such as "Alto"."""
    matches = (_VOICE_INITIAL.fullmatch(normal_name(part.name)) for part in parts)
    initials = [_VOICE_INITIALS[match[1]] if match else None for match in matches]
    # Initials count if there are several, as in S., A., T., B. But A and B alone are just labels.
    distinct = set(initials)
    if len(distinct - {None}) < 2 or distinct == {"alto", "bass"}:
        return [range_of(part.name) for part in parts]
    return [range_of(part.name) or initial for part, initial in zip(parts, initials, strict=True)]


def _program_among(parts: Sequence[Part], ranges: Sequence[str | None], index: int) -> int | None:
    part = parts[index]
    own = ranges[index]
    if part.percussion or part.has_grand_staff:
        return VOICES[0] if own and part.syllables else None
    if part.syllables and (own or _NO_NAME.fullmatch(normal_name(part.name))):
        return VOICES[0]
    if own is None:
        return None
    beside = slice(max(0, index - 1), index + 2)
    is_among_strings = any(other.program in (VIOLIN, VIOLA, CELLO) for other in parts[beside])
    if own == "alto" and is_among_strings and {*ranges[beside]} <= {None, "alto"}:
        return VIOLA  # as it is called in French
    has_brass = any(other.program in BRASS for other in parts)
    has_singers = "soprano" in ranges or any(other.syllables for other in parts)
    is_wind_band = has_brass and not has_singers
    if own == "bass":
        is_in_choir = not is_wind_band and any(other in RANGES[:-1] for other in ranges[beside])
        return VOICES[0] if is_in_choir else _bass_instrument(parts)
    if is_wind_band and own == "baritone" and "alto" not in ranges:
        return PROGRAMS["euphonium"]
    if is_wind_band:
        return program_of_name(f"{own} sax")
    return VOICES[0]


def _bass_instrument(parts: Sequence[Part]) -> int | None:
    if any(part.program is None and "treble" in name_words(part.name) for part in parts):
        return None  # the two are a piano's staves
    return DOUBLE_BASS if any(part.program in BOWED for part in parts) else BASS_GUITARS[0]


def _distinct_names(parts: Sequence[Part]) -> list[str]:
    """Name nameless parts for their instrument. Namesakes get their instrument, or a number."""
    instruments: dict[str, set[str]] = {}
    for part in parts:
        instruments.setdefault(normal_name(part.name), set()).add(_instrument_name(part))
    names = []
    for index, part in enumerate(parts):
        instrument = _instrument_name(part)
        if _NO_NAME.fullmatch(normal_name(part.name)) and not _is_numbered_by_the_file(part, index):
            names.append(instrument or placeholder_name(index))
        elif instrument and len(instruments[normal_name(part.name)]) > 1:
            names.append(f"{part.name} ({instrument})" if instrument != part.name else part.name)
        else:
            names.append(part.name)
    return _numbered(names, [normal_name(written_name(part)) for part in parts])


def _is_numbered_by_the_file(part: Part, index: int) -> bool:
    return normal_name(part.name).startswith("part ") and part.name != placeholder_name(index)


def _instrument_name(part: Part) -> str:
    if part.percussion:
        return "Drums"
    if part.program in VOICES and part.syllables:
        return "Voice"
    return "" if part.program is None else PROGRAM_NAMES[part.program]


def _numbered(names: Sequence[str], written: Sequence[str]) -> list[str]:
    """Number the names that clash with each other, or with any piece of a name in the file."""
    uses = Counter(map(normal_name, names))
    taken = {*uses, *written}
    numbered = []
    for name, own in zip(names, written, strict=True):
        normal = normal_name(name)
        is_as_written = normal == own and written.count(own) == 1
        is_free = uses[normal] == 1 and not any(normal in other for other in written)
        if not is_as_written and not is_free:
            has_first = any(other in (normal, f"{normal} i") for other in written if other != own)
            numbers = count(2 if has_first else 1)
            if name[-1].isdigit():
                options = (f"{name} ({number})" for number in numbers)
            else:
                options = (f"{name} {number}" for number in numbers)
            name = next(option for option in options if normal_name(option) not in taken)
            taken.add(normal_name(name))
        numbered.append(name)
    return numbered
