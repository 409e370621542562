"""Which staves the person plays."""

from accompanist.errors import AccompanistError
from accompanist.score.model import Note, Score

Staff = tuple[int, int]  # the part's index, and the staff's number within it


def solo_names(score: Score) -> dict[str, frozenset[Staff]]:
    """Everything that `--solo` may name. `staff:N` counts down the whole score."""
    staves = [(index, staff + 1) for index, part in enumerate(score.parts) for staff in range(part.staves)]
    names = {hand: frozenset({staff}) for hand, staff in zip(("right", "left"), _hands(score), strict=False)}
    names |= {f"staff:{i + 1}": frozenset({staff}) for i, staff in enumerate(staves)}
    for index, part in enumerate(score.parts):
        own = names[f"part:{index + 1}"] = frozenset(staff for staff in staves if staff[0] == index)
        if (name := _normal(part.name)) not in ("right", "left"):
            names[name] = names.get(name, frozenset()) | own
    return names | {"all": frozenset(staves)}


def default_solo(score: Score) -> str:
    """The first part that has pitched notes, or the upper staff of a lone part."""
    sounding = sorted({note.part for note in score.notes}, key=lambda index: (score.parts[index].percussion, index))
    index = sounding[0] if sounding else 0
    lone = sum(not score.parts[i].percussion for i in sounding) <= 1
    if lone and score.parts and score.parts[index].staves > 1:
        return f"staff:{1 + sum(part.staves for part in score.parts[:index])}"
    return f"part:{index + 1}"


def split_notes(score: Score, solo: str | None) -> tuple[list[Note], list[Note]]:
    """The soloist's notes, and the accompaniment's."""
    if not score.notes:
        raise AccompanistError(f"the score {score.title!r} has no notes")
    solo = solo or default_solo(score)
    staves = choose_staves(score, solo, "solo")
    own = [note for note in score.notes if (note.part, note.staff) in staves]
    if not own:
        raise AccompanistError(f"solo {solo!r} has no notes in this score; `accompanist info` shows what has")
    return own, [note for note in score.notes if (note.part, note.staff) not in staves]


def choose_staves(score: Score, wanted: str, setting: str) -> frozenset[Staff]:
    """`wanted` is a list of `solo_names`; `setting` is where the user wrote it."""
    names = solo_names(score)
    if _normal(wanted) in names:  # a part's name may hold a comma
        return names[_normal(wanted)]
    chosen: frozenset[Staff] = frozenset()
    for word in map(_normal, wanted.split(",")):
        alike = {_normal(part.name) for part in score.parts if word and word in _normal(part.name)}
        if word not in names and len(alike) != 1:
            raise AccompanistError(f"{setting} {word!r} is not in this score; choose from {', '.join(names)}")
        chosen |= names[word if word in names else alike.pop()]
    return chosen


def _hands(score: Score) -> list[Staff]:
    """The first part with two staves; else the last two pitched parts, as a MIDI file holds a piano."""
    for index, part in enumerate(score.parts):
        if part.staves > 1:
            return [(index, 1), (index, 2)]
    pitched = [(index, 1) for index, part in enumerate(score.parts) if not part.percussion]
    return pitched[-2:] if len(pitched) <= 3 else []


def _normal(name: str) -> str:
    return " ".join(name.casefold().split()).replace(": ", ":")
