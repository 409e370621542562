"""What a reader makes of a file: the score, its notation, and the movements that can be read alone."""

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
    first_bar: (
        int | None
    )  # index into the bars of the whole file's Score; None if that does not hold it
    read: Callable[[], "Reading"]


class Reading(NamedTuple):
    score: Score
    tree: Element | None  # the MusicXML that it was read from, if there was any
    movements: tuple[Movement, ...] = ()  # none, unless there are several


def movement_number(reading: Reading, wanted: int | str | None) -> int:
    """`wanted` is a number from 1, or a piece of one title. The answer is 0 for the file as it is read by default."""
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
    titles = {
        number: movement.title.casefold() for number, movement in enumerate(reading.movements, 1)
    }
    found = [number for number, title in titles.items() if text in (title, title.partition(".")[0])]
    found = found or [number for number, title in titles.items() if text in title]
    if len(found) != 1:
        fitting = f"{len(found)} movements have" if found else "no movement has"
        raise AccompanistError(
            f"{fitting} {text[:40]!r} in the title; give a number from 1 to {count}, as {_SEE_INFO}"
        )
    return found[0]


def pick_movement(reading: Reading, wanted: int | str | None) -> Reading:
    if not (number := movement_number(reading, wanted)):
        return reading
    movement = reading.movements[number - 1]
    score, tree, _ = movement.read()
    if (
        score.title == reading.score.title != movement.title
    ):  # a tune of a collection has a title of its own
        score = replace(score, title=f"{score.title}: {movement.title or f'movement {number}'}")
    return Reading(score, tree)


def with_first_piece(pieces: Sequence[tuple[str, Callable[[], Reading]]], noun: str) -> Reading:
    """A file of separate pieces, each with its title and its reader, is read as the first of them."""
    first = pieces[0][1]()
    if len(pieces) == 1:
        return first
    warning = f"it holds {len(pieces)} {noun}, and only the first is read; --movement picks another"
    movements = tuple(
        Movement(title, None if index else 0, read) for index, (title, read) in enumerate(pieces)
    )
    return Reading(
        replace(first.score, warnings=(*first.score.warnings, warning)), first.tree, movements
    )


def bar_names(numbers: Sequence[str], movement_starts: Sequence[int]) -> list[str]:
    """The printed numbers, each with its movement where the numbers alone would not tell the bars apart."""
    if len(movement_starts) < 2 or len(set(numbers)) == len(numbers):
        return list(numbers)
    return [
        f"{number} of movement {bisect_right(movement_starts, bar)}"
        for bar, number in enumerate(numbers)
    ]
