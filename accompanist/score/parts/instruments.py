"""The instrument that a name stands for, as a General MIDI program from 0."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from functools import cache, lru_cache
from typing import NamedTuple

from accompanist.score.parts.instrument_words import (
    FAMILIES,
    HANDS,
    LAST_RESORTS,
    PREFIXES,
    PROGRAM_NAMES,
    PROGRAMS,
    SYNONYMS,
)

KEYBOARDS = frozenset({*range(9), *range(16, 22), 23})
GUITARS = range(24, 32)
BASS_GUITARS = range(32, 40)
BOWED = range(40, 44)
VIOLIN, VIOLA, CELLO, DOUBLE_BASS = BOWED
HARP = 46
TIMPANI = 47
VOICES = range(52, 55)
BRASS = range(56, 64)
WOODWIND = range(64, 80)
RANGES = ("soprano", "alto", "tenor", "baritone", "bass")  # of a voice, or of an instrument

_LONGEST_NAME = 200
_WORD = re.compile(r"[a-z]+|[0-9]+|[^\W\da-z_]+")
_CAPITAL_WITHIN = re.compile(r"(?<=[a-z]{2})(?=[A-Z])")
# Letters and words that have this meaning only at the start of a name, or alone.
_BY_POSITION = {
    r"^e[-. ]*(?=pian|git|guit|gtr|bass|org)": "electric ",
    r"^s\W*(?=sax)": "soprano ",
    r"^a\W*(?=sax)": "alto ",
    r"^t\W*(?=sax)": "tenor ",
    r"^b\W*(?=sax)|^bar\.|^bar (?=sax)": "baritone ",
    r"^(e[. ]*h|e\. ?hn|c\. ?a)\b": "english horn",
    r"^[dck]\. ?b\b": "contrabass",
    r"^b\. ?c\b": "continuo",
    r"^b\. ?(?=guit|gtr)": "bass ",
    r"^viol\.": "violin ",
    r"^lead$": "melody",
    r"^(konzert)?flue?gel\W*$": "piano",
}


class NamedHand(NamedTuple):
    is_left: bool
    player: str  # what the name says before the hand, such as "piano 2"


def fold(text: str) -> str:
    """Drop capitals and accents, and part two words that are run together, as in "AltoSax"."""
    decomposed = unicodedata.normalize("NFKD", text[:_LONGEST_NAME])
    plain = "".join(letter for letter in decomposed if not unicodedata.combining(letter))
    return _CAPITAL_WITHIN.sub(" ", plain).casefold().replace("œ", "oe").strip()


@lru_cache(maxsize=1024)
def name_words(name: str) -> tuple[str, ...]:
    """The words of a name, in English and in the singular as far as they are known."""
    text = fold(name)
    for pattern, meaning in _BY_POSITION.items():
        text = re.sub(pattern, meaning, text)
    return tuple(english for word in _WORD.findall(text) for english in _translate(word))


@lru_cache(maxsize=1024)
def program_of_name(name: str) -> int | None:
    """None for drums, and for a bare range such as "Bass", which depends on the other parts."""
    words = name_words(name)
    fitting = [needed for needed in _programs() if needed.issubset(words)]
    if fitting:
        # The fullest description wins, and of two instruments the first.
        best = min(fitting, key=lambda needed: (-len(needed), min(map(words.index, needed))))
        return _programs()[best]
    if "drums" in words or ("voice" in words and hand_of(name)):
        return None
    return next((LAST_RESORTS[word] for word in words if word in LAST_RESORTS), None)


def program_of_sound(sound: str) -> int | None:
    """Of one of MusicXML's standard sounds, such as "wind.reed.saxophone.alto"."""
    sound = sound.strip().lower()
    family = next((family for family in FAMILIES if f"{sound}.".startswith(f"{family}.")), "")
    if not family and not sound.startswith(("drum.timpani", "metal.")):
        return None
    own_name = sound if family in ("pluck.bass", "") else sound.removeprefix(family)
    program = program_of_name(own_name)
    return FAMILIES.get(family) if program is None or family == "voice" else program


def same_family(program: int, other: int) -> bool:
    """General MIDI lists its instruments in families of eight."""
    return program // 8 == other // 8


def range_of(name: str) -> str | None:
    """One of RANGES, if the name has it and no instrument."""
    words = name_words(name)
    if "drums" in words or hand_of(name) or program_of_name(name) not in (None, *VOICES):
        return None
    return next((word for word in words if word in RANGES), None)


def hand_of(name: str, patterns: Sequence[tuple[str, str]] = HANDS) -> NamedHand | None:
    """The one hand that it names. Digits and underscores end a word, as in "RH1" and "piano_rh"."""
    text = fold(name)
    found = []
    for side, (latin, other) in enumerate(patterns):
        if match := re.search(rf"(?<![a-z])({latin})(?![a-z])|{fold(other)}", text):
            found.append(NamedHand(is_left=side == 1, player=text[: match.start()]))
    return found[0] if len(found) == 1 else None


def is_instrument_name(name: str) -> bool:
    """Whether it says nothing else, as "Piano" and "Violin 2" do, and "Violin Sonata" does not."""
    return program_of_name(name) is not None and all(
        word in _dictionary() or word.isdigit() or len(word) <= 3 for word in name_words(name)
    )


def _translate(word: str) -> tuple[str, ...]:
    dictionary = _dictionary()
    if word in dictionary:
        return (dictionary[word],)
    for prefix in PREFIXES:
        rest = word.removeprefix(prefix)
        if word.startswith(prefix) and len(rest) > 2 and rest in dictionary:
            return dictionary.get(prefix, prefix), dictionary[rest]
    return (word,)


@cache
def _programs() -> dict[frozenset[str], int]:
    """By the words that a name must hold."""
    named = {name.lower(): PROGRAM_NAMES.index(name) for name in PROGRAM_NAMES} | PROGRAMS
    return {
        frozenset(_WORD.findall(name)): program
        for name, program in named.items()
        if name not in LAST_RESORTS
    }


@cache
def _dictionary() -> dict[str, str]:
    """The English for each known word."""
    words = {word: word for needed in _programs() for word in sorted(needed)}
    words |= {word: word for word in (*LAST_RESORTS, *SYNONYMS)}
    for english, others in SYNONYMS.items():
        words |= {fold(word): english for word in others.split()}
    plurals = {plural: english for word, english in words.items() for plural in _plurals(word)}
    return plurals | words


def _plurals(word: str) -> Iterator[str]:
    """In any of the languages. Most of these are no words, which does no harm."""
    yield word + "s"
    if len(word) < 3:
        return
    yield word + "es"
    if word[-1] in "aeo":
        yield from (word[:-1] + "i", word[:-1] + "e", word + "n")
    elif len(word) > 3:
        yield from (word + "e", word + "en")
