"""Which staves the person plays."""

from accompanist.score.model import Note, Score
from accompanist.score.parts.hand_parts import find_hands
from accompanist.score.parts.likely_solo import likely_solo
from accompanist.score.parts.names import Staff as Staff
from accompanist.score.parts.names import normal_name, staves_of, written_name
from accompanist.support.errors import AccompanistError


def solo_names(score: Score) -> dict[str, frozenset[Staff]]:
    """Everything that `--solo` may name. `staff:N` counts down the whole score."""
    staves = sorted(staves_of(score, range(len(score.parts))))
    names = dict(zip(("right", "left"), find_hands(score), strict=False))
    for number, staff in enumerate(staves, 1):
        names[f"staff:{number}"] = _with_tablatures(score, staff)
    for index, part in enumerate(score.parts):
        own = staves_of(score, [index])
        names[f"part:{index + 1}"] = own
        for name in map(normal_name, (part.name, written_name(part))):
            if name not in ("right", "left"):
                names[name] = names.get(name, frozenset()) | own
    return names | {"all": frozenset(staves)}


def default_solo(score: Score) -> str:
    """What a musician would guess, as one of `solo_names` or a list of them."""
    return likely_solo(score).name


def split_notes(score: Score, solo: str | None) -> tuple[list[Note], list[Note]]:
    """The soloist's notes, and the accompaniment's."""
    if not score.notes:
        raise AccompanistError(f"the score {score.title!r} has no notes")
    solo = solo or default_solo(score)
    staves = choose_staves(score, solo, "solo")
    own = [note for note in score.notes if (note.part, note.staff) in staves]
    if not own:
        advice = "`accompanist info` shows what has"
        raise AccompanistError(f"solo {solo!r} has no notes in this score; {advice}")
    return own, [note for note in score.notes if (note.part, note.staff) not in staves]


def choose_staves(score: Score, wanted: str, setting: str) -> frozenset[Staff]:
    """`wanted` is a list of `solo_names`; `setting` is where the user wrote it."""
    names = solo_names(score)
    if normal_name(wanted) in names:  # a part's name may hold a comma
        return names[normal_name(wanted)]
    chosen: frozenset[Staff] = frozenset()
    for word in map(normal_name, wanted.split(",")):
        name = word if word in names else _complete_name(word, score)
        if name not in names:
            choices = ", ".join(names)
            message = f"{setting} {word!r} is not in this score; choose from {choices}"
            raise AccompanistError(message)
        chosen |= names[name]
    return chosen


def _with_tablatures(score: Score, staff: Staff) -> frozenset[Staff]:
    """A staff and its tablature are the same music."""
    index, _ = staff
    part = score.parts[index]
    if part.tablatures and not part.has_grand_staff:
        return staves_of(score, [index])
    return frozenset({staff})


def _complete_name(word: str, score: Score) -> str | None:
    """The one part name that holds this word. The names in the file go before our own."""
    written = {normal_name(written_name(part)) for part in score.parts}
    shown = {normal_name(part.name) for part in score.parts}
    for names in (written, shown):
        fitting = [name for name in names if word and word in name]
        if len(fitting) == 1:
            return fitting[0]
    return None
