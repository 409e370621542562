"""The public format suites, read by us and by music21."""

from collections import Counter

import pytest
from music21 import converter, harmony, midi, note

from accompanist import AccompanistError, load_score

MALFORMED = {"32ad-Notations5.musicxml"}  # a tag is never closed

# What music21 refuses although the MIDI specification allows it, as (onset, pitch).
C_MAJOR = [60, 62, 64, 65, 67, 69, 71, 72]
ONLY_WE_READ = {
    # The tracks of type 2 follow each other, and each of these opens with a rest.
    "test-2-tracks-type-2.mid": [
        *enumerate(C_MAJOR, 1),
        *enumerate((key + 1 for key in C_MAJOR), 10),
    ],
    # A chunk of an unknown kind is to be passed over.
    "test-non-midi-track.mid": list(enumerate(C_MAJOR)),
}

# The (onset, pitch) pairs that only we find, and those that only music21 finds.
DISAGREEMENTS = {
    # A quarter tone lies midway between two keys, so either will do.
    "01d-Pitches-Microtones.xml": (
        [(0, 58), (2, 64), (4, 70), (6, 76)],
        [(0, 59), (2, 65), (4, 71), (6, 77)],
    ),
    "01f-Pitches-ParenthesizedMicrotoneAccidentals.xml": (
        [(onset, 60) for onset in range(8, 12)],
        [(onset, 61) for onset in range(8, 12)],
    ),
    # music21 copies a note that names no staff into both staves.
    "02e-Rests-NoType.xml": ([], [(1, 52)]),
    # A pitch under a percussion clef is a place on the staff, and no key.
    "12ab-Clefs-Percussion-NonTrad.xml": ([], [(0, 60)]),
    # music21 breaks a chord up where a direction stands between its notes.
    "21f-Chord-ElementInBetween.xml": ([(0, 62), (0, 66)], [(1, 66), (2, 62)]),
    # A tie ends here that the note before never began, so we strike the key.
    "33i-Ties-NotEnded.xml": ([(8, 72)], []),
}


def our_notes(path, *, drums):
    score = load_score(path)
    return Counter(
        (round(n.onset_quarters, 2), n.pitch)
        for n in score.notes
        if drums or not score.parts[n.part].percussion
    )


def their_musicxml(path):
    score = converter.parse(path, forceSource=True, storePickle=False)
    score.toSoundingPitch(inPlace=True)
    return Counter(
        (round(float(chord.offset), 2), each.pitch.midi)
        for chord in score.flatten().notes
        if not isinstance(chord, harmony.Harmony)
        for each in getattr(chord, "notes", [chord])
        if isinstance(each, note.Note) and not (each.tie and each.tie.type in ("stop", "continue"))
    )


def their_midi(path):
    """From its events: making notation of them takes long, and loses the drums' keys."""
    file = midi.MidiFile()
    file.readstr(path.read_bytes())
    return Counter(
        (round(tick / file.ticksPerQuarterNote, 2), event.pitch)
        for track in file.tracks
        for tick, event in midi.translate.getTimeForEvents(track)
        if event.isNoteOn()
    )


def difference(ours, theirs):
    return sorted((ours - theirs).elements()), sorted((theirs - ours).elements())


@pytest.fixture
def suite(shared_data):
    return lambda kind: sorted(
        p for p in (shared_data / "formats" / kind).iterdir() if p.stem != "LICENSE"
    )


@pytest.mark.filterwarnings("ignore:::music21")
def test_musicxml_sounds_the_same_but_for_the_known_disagreements(suite):
    paths = [path for path in suite("musicxml") if path.name not in MALFORMED]
    found = {
        path.name: difference(our_notes(path, drums=False), their_musicxml(path)) for path in paths
    }
    assert len(found) > 140
    assert {name: sides for name, sides in found.items() if any(sides)} == DISAGREEMENTS


def test_midi_sounds_the_same(suite):
    paths = [path for path in suite("midi") if path.name not in ONLY_WE_READ]
    found = {path.name: difference(our_notes(path, drums=True), their_midi(path)) for path in paths}
    assert len(found) > 40
    assert {name: sides for name, sides in found.items() if any(sides)} == {}


@pytest.mark.parametrize("name", ONLY_WE_READ)
def test_valid_midi_files_that_music21_refuses(shared_data, name):
    assert our_notes(shared_data / "formats/midi" / name, drums=True) == Counter(ONLY_WE_READ[name])


@pytest.mark.parametrize("name", sorted(MALFORMED))
def test_what_we_refuse_is_malformed_to_both(shared_data, name):
    path = shared_data / "formats/musicxml" / name
    with pytest.raises(AccompanistError, match="the XML is malformed"):
        load_score(path)
    with pytest.raises(SyntaxError):
        their_musicxml(path)
