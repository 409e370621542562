"""The hypotheses of the forward algorithm, and how they are merged and pruned."""

import math
from typing import NamedTuple

import numpy as np

from accompanist.listen.network import AGE_CLASSES, PITCH_BINS
from accompanist.listen.tables import MOST_STEPS, SoundingTables
from accompanist.support.arrays import Floats, Indices
from accompanist.support.kernels import Record, Records, kernel_part

# What the latest onset was: the event's, the event's at another pitch, or one that is not written.
MATCHED, WRONG, EXTRA = range(3)

NOTES_UNDER_WAY = 3  # in one key; fewer would fit anywhere
BEAM_WIDTH = 200
LEAST_WEIGHT = 1e-11  # beside a sum of 1
_CANDIDATES = 3000
_FIRST_LOOSENESS = 0.3
_WEIGHT_BINS = 256
_EXACT_FRAMES = 12  # older onsets than this are merged with their neighbours
_MERGED_FRAMES = 6

HYPOTHESIS = np.dtype(
    [
        ("weight", "f8"),
        ("largest_part", "f8"),  # of those that were merged into it, whose other fields it has
        ("key", "f8"),  # how many semitones above the score the soloist sounds
        ("log_stretch", "f8"),
        ("variance", "f8"),  # of that
        ("lately_wrong", "f8"),  # a moving average of whether its notes were wrong
        ("looseness", "f8"),  # a moving average of how far its pitches were from exact
        ("identity", "i8"),
        ("event_frame", "i4"),  # in which the event began
        ("onset_frame", "i4"),  # of the latest onset
        ("event", "i4"),
        ("kind", "i4"),
        ("notes_in_key", "i4"),  # how many matched notes the key rests on, without repetitions
        ("is_under_way", "?"),  # enough notes have matched for this to be the piece
        ("parent", "i4"),  # its index in the frame before
    ],
    align=True,
)
_COUNTS = np.dtype(
    [
        ("frame", "i8"),
        ("hypotheses", "i8"),
        ("candidates", "i8"),
        ("expected_key", "f8"),
        ("silent_frames", "i8"),
        ("break_frame", "i8"),
    ]
)


class SoundingBeam(NamedTuple):
    """All of a kernel's working memory, since it cannot allocate."""

    hypotheses: Records
    candidates: Records  # for the next frame
    slots: Indices  # a hash table of the candidates; -1 is empty
    histogram: Indices
    counts: Records
    step_chances: Floats  # of one hypothesis
    # What emissions.py works out for each frame
    matches: Floats
    exact_matches: Floats
    deviations: Floats
    age_likelihoods: Floats


def make_sounding_beam() -> SoundingBeam:
    return SoundingBeam(
        hypotheses=np.zeros(BEAM_WIDTH, HYPOTHESIS),
        candidates=np.zeros(_CANDIDATES, HYPOTHESIS),
        slots=np.full(1 << (2 * _CANDIDATES).bit_length(), -1, np.int16),
        histogram=np.zeros(_WEIGHT_BINS, np.int64),
        counts=np.zeros(1, _COUNTS),
        step_chances=np.zeros(MOST_STEPS),
        matches=np.zeros(PITCH_BINS),
        exact_matches=np.zeros(PITCH_BINS),
        deviations=np.zeros(PITCH_BINS),
        age_likelihoods=np.zeros(AGE_CLASSES[-1] + 1),
    )


def wait_at_beginning(
    beam: SoundingBeam, tables: SoundingTables, key: float, stretch: float, spread: float
) -> None:
    """Leave one hypothesis, which stands before the beginning and has long heard nothing."""
    beam.counts["hypotheses"] = 1
    beam.counts["expected_key"] = key
    beam.hypotheses[:1] = 0
    first = beam.hypotheses[0]
    first["weight"] = 1
    first["key"] = key
    first["looseness"] = _FIRST_LOOSENESS
    first["log_stretch"] = math.log(stretch)
    first["variance"] = spread**2
    first["event"] = len(tables.events) - 1
    first["event_frame"] = first["onset_frame"] = beam.counts["frame"][0] - 1000


@kernel_part
def offer(beam: SoundingBeam, candidate: Record, weight: float) -> None:
    """Add a copy with this weight, or add the weight to a candidate that is nearly the same."""
    counts = beam.counts[0]
    if weight < LEAST_WEIGHT:
        return
    identity = _identity(candidate, counts.frame)
    mask = len(beam.slots) - 1
    slot = (identity * 2654435761 >> 15) & mask
    while beam.slots[slot] >= 0 and beam.candidates[beam.slots[slot]].identity != identity:
        slot = (slot + 1) & mask
    index = beam.slots[slot]
    total = weight
    if index >= 0:
        total += beam.candidates[index].weight
    elif counts.candidates < len(beam.candidates) - 1:  # the last is the caller's to build in
        index = counts.candidates
        beam.slots[slot] = index
        beam.candidates[index].largest_part = 0.0
        counts.candidates += 1
    else:
        return
    if weight > beam.candidates[index].largest_part:
        beam.candidates[index] = candidate
        beam.candidates[index].largest_part = weight
        beam.candidates[index].identity = identity
    beam.candidates[index].weight = total


@kernel_part
def _identity(candidate: Record, frame: int) -> int:
    age = frame - candidate.onset_frame
    when = age
    if age >= _EXACT_FRAMES:
        when = _EXACT_FRAMES + candidate.onset_frame // _MERGED_FRAMES % 2000
    key = math.floor(candidate.key + 0.5) % 128
    return int(((candidate.event * 3 + candidate.kind) * 128 + key) * 2048 + when)


@kernel_part
def keep_best(beam: SoundingBeam) -> None:
    """The heaviest candidates become the hypotheses, with weights that sum to 1."""
    counts = beam.counts[0]
    candidates = beam.candidates[: counts.candidates]
    total = 0.0
    for candidate in candidates:
        total += candidate.weight

    # A counting sort, so that if the next frame's candidates overflow, the lightest are lost.
    for index in range(_WEIGHT_BINS):
        beam.histogram[index] = 0
    for candidate in candidates:
        candidate.weight /= total
        candidate.identity = _weight_bin(candidate.weight)
        beam.histogram[candidate.identity] += 1
    first = 0
    for index in range(_WEIGHT_BINS):
        count = beam.histogram[index]
        beam.histogram[index] = first
        first += count
    for index in range(len(candidates)):
        place = beam.histogram[candidates[index].identity]
        beam.histogram[candidates[index].identity] += 1
        if place < len(beam.hypotheses):
            beam.hypotheses[place] = candidates[index]

    counts.hypotheses = min(counts.candidates, len(beam.hypotheses))
    counts.candidates = 0
    for slot in range(len(beam.slots)):
        beam.slots[slot] = -1


@kernel_part
def _weight_bin(weight: float) -> int:
    share = math.log(max(weight, LEAST_WEIGHT)) / math.log(LEAST_WEIGHT)
    return int(share * (_WEIGHT_BINS - 1))
