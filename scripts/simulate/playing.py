"""Simulated playing, for what the labelled takes lack."""

import random
from itertools import pairwise

from accompanist.score.model import Bar, Meter, Note, Ornament, Part, Score, Tempo
from accompanist.score.order.form import straight_through
from scripts.data.corpus import NONE, Played, Take, make_piece, make_take

_CHAIN_CHORDS = 40
_CHAIN_TEMPO = 72  # quarter notes a minute


def hastier(take: Take, rng: random.Random) -> Take:
    """A practice take in which half the restarts lose most of their pause, and half their start."""
    played = []
    shift = 0.0
    skipped_chords = 0
    resume_at = None  # when the first note after a jump is to come
    for before, note in pairwise([take.played[0], *take.played]):
        if note.since_jump == 0 and before.since_jump > 1:
            skipped_chords = rng.choice([0, rng.randint(1, 5)])
            pause = rng.choice([note.seconds - before.seconds, rng.uniform(0.3, 1.0)])
            resume_at = (played[-1].seconds if played else 0.0) + pause
        since_jump = note.since_jump - skipped_chords
        if since_jump < 0:
            continue
        if resume_at is not None:
            shift = resume_at - note.seconds
            resume_at = None
        played.append(note._replace(seconds=note.seconds + shift, since_jump=since_jump))
    return make_take(take.name, take.piece, played)


def learner(take: Take, rng: random.Random) -> Take:
    """A take's opening, slow and uneven, with hesitations, corrected slips and short restarts."""
    chords = _chords(take.played[:500])
    played = []
    seconds = 0.0
    stretch = rng.uniform(1.2, 2.2)
    index = 0
    while index < len(chords):
        first = chords[index][0]
        interval = first.seconds - chords[max(0, index - 1)][0].seconds
        luck = rng.random()
        seconds += interval * stretch * rng.lognormvariate(0, 0.12)
        if luck < 0.07:  # a hesitation
            seconds += rng.uniform(0.2, 1.2)
        if luck < 0.03:  # with a wrong key first
            wrong = first.pitch + rng.choice([-7, -3, -2, -1, 1, 2, 4, 5])
            played.append(Played(seconds, wrong, None))
            seconds += rng.uniform(0.2, 0.7)
        elif luck < 0.05:  # or with going back a few chords
            index = max(0, index - rng.randint(1, 4))
        for note in chords[index]:
            onset = seconds + rng.expovariate(1 / 0.02)
            if rng.random() < 0.03:
                wrong = note.pitch + rng.choice([-12, -5, -2, -1, 1, 2, 3])
                played.append(Played(onset, wrong, None))
            else:
                played.append(note._replace(seconds=onset))
        index += 1
    return make_take(take.name, take.piece, played)


def _chords(notes: list[Played]) -> list[list[Played]]:
    chords = [[notes[0]]]
    for before, note in pairwise(notes):
        if note.seconds - before.seconds > 0.04:
            chords.append([])
        chords[-1].append(note)
    return chords


def upper_staff(take: Take) -> Take:
    """What the accompanist hears: the upper staff alone, as the solo."""
    played = [note for note in take.played if note.upper_hand]
    return make_take(take.name, make_piece(take.piece.score, "staff:1"), played)


def one_hand(take: Take, *, upper: bool) -> Take:
    """One hand of a solo that has two."""
    played = [note for note in take.played if note.upper_hand == upper]
    return make_take(take.name, take.piece, played)


def changed(take: Take, *, stretch: float = 1, semitones: int = 0, start_share: float = 0) -> Take:
    """Slower, on a shifted keyboard, or begun in the middle. A chord's notes stay together."""
    kept = take.played[int(len(take.played) * start_share) :]
    seconds = 0.0
    played = []
    chords = 0
    for before, note in pairwise([kept[0], *kept]):
        gap = note.seconds - before.seconds
        if gap > 0.05:
            gap *= stretch
            chords += 1
        seconds += gap
        pitch = min(max(note.pitch + semitones, 0), 127)
        since_start = chords if start_share else NONE
        played.append(note._replace(seconds=seconds, pitch=pitch, since_jump=since_start))
    return make_take(take.name, take.piece, played)


def improvising(take: Take, rng: random.Random) -> Take:
    """Twice a minute, some seconds give way to a run on the take's own pitches."""
    pitches = sorted({note.pitch for note in take.played})
    played = take.played
    for start in range(15, int(take.played[-1].seconds) - 15, 30):
        end = start + rng.uniform(3, 8)
        played = [note for note in played if not start <= note.seconds < end]
        at = rng.randrange(len(pitches) // 2, len(pitches))
        seconds = float(start)
        while seconds < end:
            at = min(max(at + rng.randint(-3, 3), 0), len(pitches) - 1)
            played.append(Played(seconds, pitches[at], None))
            seconds += rng.choice([0.12, 0.12, 0.25, 0.4])
    return make_take(take.name, take.piece, played)


def another_piece(take: Take, other: Take) -> Take:
    """The opening of another take, played against this take's score."""
    played = [note._replace(note=None) for note in other.played[:400]]
    return make_take(take.name, take.piece, played)


def noodling(take: Take, rng: random.Random) -> Take:
    """A random walk on the piece's own pitches."""
    pitches = sorted({note.pitch for note in take.played})
    at = len(pitches) // 2
    seconds = 0.0
    played = []
    for _ in range(300):
        at = min(max(at + rng.randint(-4, 4), 0), len(pitches) - 1)
        seconds += rng.choice([0.01, 0.15, 0.3, 0.3, 0.6])
        played.append(Played(seconds, pitches[at], None))
    return make_take(take.name, take.piece, played)


def ornament_chain(kind: str, rng: random.Random) -> Take:
    """A chain of trills, tremolos or arpeggios in which neighbours share pitches."""
    notes = _write_chain(kind, rng)
    bar_count = int(notes[-1].end_quarters // 4) + 1
    bars = tuple(Bar(str(bar + 1), 4.0 * bar, 4.0, Meter(4, 4)) for bar in range(bar_count))
    score = Score(
        title=kind,
        composer="",
        parts=(Part("Piano"),),
        bars=bars,
        notes=tuple(notes),
        marks=(),
        tempos=(Tempo(0.0, _CHAIN_TEMPO),),
        form=straight_through(bar_count),
    )
    return make_take(f"simulated {kind}s", make_piece(score), _play_chain(notes, rng))


def _write_chain(kind: str, rng: random.Random) -> list[Note]:
    is_arpeggio = kind == "arpeggio"
    notes = []
    onset = 0.0
    root = 60
    for index in range(_CHAIN_CHORDS):
        root += rng.choice([-2, 0, 0, 2])
        length = rng.choice([1.0, 2.0])
        intervals = [0]
        if is_arpeggio:
            intervals = [-24, -17, -12, -8 - rng.randint(0, 1), -5, 0, 4, 7]
        partner = root + (2 if kind == "trill" else rng.choice([3, 4, 7]))
        bar = int(onset // 4)
        for interval in intervals:
            pitch = root + interval
            note = Note(f"n{index}-{pitch}", pitch, onset, length, bar, 0, arpeggio=is_arpeggio)
            note.ornament = None if is_arpeggio else Ornament(kind, (partner,))
            notes.append(note)
        onset += length
    return notes


def _play_chain(notes: list[Note], rng: random.Random) -> list[Played]:
    played = []
    start = 0.0
    stretch = rng.uniform(0.85, 1.2)
    stroke_seconds = rng.uniform(0.07, 0.1)
    for onset in sorted({note.onset_quarters for note in notes}):
        chord = [note for note in notes if note.onset_quarters == onset]
        stretch *= rng.lognormvariate(0, 0.02)
        written_seconds = chord[0].duration_quarters * 60 / _CHAIN_TEMPO
        end = start + written_seconds * stretch * rng.lognormvariate(0, 0.05)
        if ornament := chord[0].ornament:
            count = 2 * max(1, round((end - start) / stroke_seconds / 2))
            keys = [(chord[0].pitch, chord[0]), (ornament.pitches[0], chord[0])] * (count // 2)
            gap = (end - start) / count
        else:
            keys = [(note.pitch, note) for note in chord]
            gap = min(rng.uniform(0.04, 0.13), (end - start) / len(chord))
        for index, (pitch, note) in enumerate(keys):
            if rng.random() <= 0.03:
                continue  # the key does not sound
            is_wrong = rng.random() < 0.02
            seconds = start + index * gap + rng.gauss(0, 0.008)
            if is_wrong:
                played.append(Played(seconds, pitch + 1, None))
            else:
                played.append(Played(seconds, pitch, note))
        start = end
    return played
