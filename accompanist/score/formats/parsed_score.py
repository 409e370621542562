"""What a reader returns: the score, its MusicXML, and the movements that can be read alone."""

from bisect import bisect_right
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple
from xml.etree.ElementTree import Element

from accompanist.score.model import Score
from accompanist.support.errors import AccompanistError

_SEE_INFO = "`accompanist info` lists them"


class Movement(NamedTuple):
    """A movement, a variation, or a tune of a collection."""

    title: str
    first_bar: int | None  # index into the whole file's Score.bars; None if it is not in that Score
    read: Callable[[], "ParsedScore"]


class ParsedScore(NamedTuple):
    score: Score
    tree: Element | None  # the MusicXML that it was read from, if there was any
    movements: tuple[Movement, ...] = ()  # none, unless there are several


def movement_number(reading: ParsedScore, wanted: int | str | None) -> int:
    """The number, from 1, that a number or a piece of a title means. 0 is the whole file."""
    if wanted is None:
        return 0
    text = " ".join(str(wanted).casefold().split())
    count = len(reading.movements)
    if not count:
        if text != "1":
            raise AccompanistError(f"there is no movement {wanted!s:.40}; the score has only one")
        return 0
    if text.isdecimal() and len(text) < 10:
        if not 1 <= int(text) <= count:
            raise AccompanistError(f"there is no movement {text}; choose from 1 to {count}")
        return int(text)
    titles = dict(enumerate((movement.title.casefold() for movement in reading.movements), 1))
    found = [number for number, title in titles.items() if text in (title, title.partition(".")[0])]
    found = found or [number for number, title in titles.items() if text in title]
    if len(found) != 1:
        fitting = f"{len(found)} movements have" if found else "no movement has"
        raise AccompanistError(
            f"{fitting} {text[:40]!r} in the title; give a number from 1 to {count}, as {_SEE_INFO}"
        )
    return found[0]


def pick_movement(reading: ParsedScore, wanted: int | str | None) -> ParsedScore:
    number = movement_number(reading, wanted)
    if not number:
        return reading
    movement = reading.movements[number - 1]
    score, tree, _ = movement.read()
    # A tune of a collection already has a title of its own.
    if score.title == reading.score.title and score.title != movement.title:
        score = replace(score, title=f"{score.title}: {movement.title or f'movement {number}'}")
    return ParsedScore(score, tree)


def with_first_piece(
    pieces: Sequence[tuple[str, Callable[[], ParsedScore]]], noun: str
) -> ParsedScore:
    """Read the first of a file's separate pieces, each of which has a title and a reader."""
    _, read_first = pieces[0]
    first = read_first()
    if len(pieces) == 1:
        return first
    warning = f"it holds {len(pieces)} {noun}, and only the first is read; --movement picks another"
    score = replace(first.score, warnings=(*first.score.warnings, warning))
    movements = tuple(
        Movement(title, None if index else 0, read) for index, (title, read) in enumerate(pieces)
    )
    return ParsedScore(score, first.tree, movements)


def bar_names(numbers: Sequence[str], movement_starts: Sequence[int]) -> list[str]:
    """The printed bar numbers, each with its movement if the numbers alone are not unique."""
    if len(movement_starts) < 2 or len(set(numbers)) == len(numbers):
        return list(numbers)
    return [
        f"{number} of movement {bisect_right(movement_starts, bar)}"
        for bar, number in enumerate(numbers)
    ]
