"""Simulated playing, for what the labelled takes lack."""

import random
from itertools import pairwise

from accompanist.score.form import straight_through
from accompanist.score.model import Bar, Meter, Note, Ornament, Part, Score, Tempo
from scripts.data.corpus import NONE, Played, Take, make_piece, make_take


def hastier(take: Take, rng: random.Random) -> Take:
    """A practice take as people really practise: half of its restarts lose most of their pause, half begin mid-bar."""
    played = []
    shift = 0.0
    skipped = 0
    for before, note in pairwise([take.played[0], *take.played]):
        if note.since_jump == 0 and before.since_jump > 1:
            skipped = rng.choice([0, rng.randint(1, 5)])
            pause = rng.choice([note.seconds - before.seconds, rng.uniform(0.3, 1.0)])
            resume_at = (played[-1].seconds if played else 0.0) + pause
            shift = None
        if note.since_jump >= skipped:
            shift = resume_at - note.seconds if shift is None else shift
            played.append(
                note._replace(seconds=note.seconds + shift, since_jump=note.since_jump - skipped)
            )
    return make_take(take.name, take.piece, played)


def learner(take: Take, rng: random.Random) -> Take:
    """A take's opening, slower and uneven, with hesitations, fumbles that are put right, and stumbles a little back."""
    chords: list[list[Played]] = []
    for before, note in pairwise([take.played[0], *take.played[:500]]):
        if not chords or note.seconds - before.seconds > 0.04:
            chords.append([])
        chords[-1].append(note)
    played = []
    seconds = 0.0
    stretch = rng.uniform(1.2, 2.2)
    i = 0
    while i < len(chords):
        chord = chords[i]
        luck = rng.random()
        seconds += (
            (chord[0].seconds - chords[max(0, i - 1)][0].seconds)
            * stretch
            * rng.lognormvariate(0, 0.12)
        )
        if luck < 0.07:
            seconds += rng.uniform(0.2, 1.2)
        if luck < 0.03:
            played.append(
                Played(seconds, chord[0].pitch + rng.choice([-7, -3, -2, -1, 1, 2, 4, 5]), None)
            )
            seconds += rng.uniform(0.2, 0.7)
        elif luck < 0.05:
            i = max(0, i - rng.randint(1, 4))
        for note in chords[i]:
            at = seconds + rng.expovariate(1 / 0.02)
            if rng.random() < 0.03:
                played.append(Played(at, note.pitch + rng.choice([-12, -5, -2, -1, 1, 2, 3]), None))
            else:
                played.append(note._replace(seconds=at))
        i += 1
    return make_take(take.name, take.piece, played)


def upper_staff(take: Take) -> Take:
    """What the accompanist hears: the upper staff alone, as the solo."""
    return make_take(
        take.name, make_piece(take.piece.score, "staff:1"), [p for p in take.played if p.upper_hand]
    )


def one_hand(take: Take, *, upper: bool) -> Take:
    """One hand of a solo that has two."""
    return make_take(take.name, take.piece, [p for p in take.played if p.upper_hand == upper])


def changed(take: Take, *, stretch: float = 1, semitones: int = 0, start_share: float = 0) -> Take:
    """Slower, on a shifted keyboard, or begun in the middle. The notes of a chord stay together."""
    kept = take.played[int(len(take.played) * start_share) :]
    seconds = 0.0
    played = []
    chords = 0
    for before, note in pairwise([kept[0], *kept]):
        gap = note.seconds - before.seconds
        seconds += gap * (stretch if gap > 0.05 else 1)
        chords += gap > 0.05
        since_start = chords if start_share else NONE
        played.append(
            note._replace(
                seconds=seconds,
                pitch=min(max(note.pitch + semitones, 0), 127),
                since_jump=since_start,
            )
        )
    return make_take(take.name, take.piece, played)


def improvising(take: Take, rng: random.Random) -> Take:
    """Twice a minute, some seconds of the take give way to a run on its own pitches. Then it goes on in time."""
    pitches = sorted({p.pitch for p in take.played})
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
    return make_take(take.name, take.piece, [p._replace(note=None) for p in other.played[:400]])


def noodling(take: Take, rng: random.Random) -> Take:
    """A random walk on the piece's own pitches."""
    pitches = sorted({p.pitch for p in take.played})
    at = len(pitches) // 2
    seconds = 0.0
    played = []
    for _ in range(300):
        at = min(max(at + rng.randint(-4, 4), 0), len(pitches) - 1)
        seconds += rng.choice([0.01, 0.15, 0.3, 0.3, 0.6])
        played.append(Played(seconds, pitches[at], None))
    return make_take(take.name, take.piece, played)


def ornament_chain(kind: str, rng: random.Random) -> Take:
    """A chain of trills, tremolos or arpeggios in which neighbours share pitches, with every played note labelled."""
    notes = []
    onset = 0.0
    root = 60
    for i in range(40):
        root += rng.choice([-2, 0, 0, 2])
        length = rng.choice([1.0, 2.0])
        if kind == "arpeggio":
            pitches = [
                root - 24,
                root - 17,
                root - 12,
                root - 8 - rng.randint(0, 1),
                root - 5,
                root,
                root + 4,
                root + 7,
            ]
        else:
            pitches = [root]
        partner = root + (2 if kind == "trill" else rng.choice([3, 4, 7]))
        for pitch in pitches:
            note = Note(
                f"n{i}-{pitch}",
                pitch,
                onset,
                length,
                int(onset // 4),
                0,
                arpeggio=kind == "arpeggio",
            )
            note.ornament = None if note.arpeggio else Ornament(kind, (partner,))
            notes.append(note)
        onset += length
    bars = tuple(Bar(str(i + 1), 4.0 * i, 4.0, Meter(4, 4)) for i in range(int(onset // 4) + 1))
    score = Score(
        kind,
        "",
        (Part("Piano"),),
        bars,
        tuple(notes),
        (),
        (Tempo(0.0, 72),),
        straight_through(len(bars)),
    )
    return make_take(f"simulated {kind}s", make_piece(score), _play_chain(notes, rng))


def _play_chain(notes: list[Note], rng: random.Random) -> list[Played]:
    played = []
    start = 0.0
    stretch = rng.uniform(0.85, 1.2)
    speed = rng.uniform(0.07, 0.1)
    for onset in sorted({note.onset_quarters for note in notes}):
        chord = [note for note in notes if note.onset_quarters == onset]
        stretch *= rng.lognormvariate(0, 0.02)
        end = start + chord[0].duration_quarters * 60 / 72 * stretch * rng.lognormvariate(0, 0.05)
        if ornament := chord[0].ornament:
            count = 2 * max(1, round((end - start) / speed / 2))
            keys = [((chord[0].pitch, *ornament.pitches)[i % 2], chord[0]) for i in range(count)]
            gap = (end - start) / count
        else:
            keys = [(note.pitch, note) for note in chord]
            gap = min(rng.uniform(0.04, 0.13), (end - start) / len(chord))
        for i, (pitch, note) in enumerate(keys):
            if rng.random() > 0.03:  # some keys do not sound, and some are wrong
                slip = rng.random() < 0.02
                played.append(
                    Played(
                        start + i * gap + rng.gauss(0, 0.008), pitch + slip, None if slip else note
                    )
                )
        start = end
    return played
