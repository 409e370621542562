import pytest

from accompanist.score.parts.likely_solo import likely_solo
from accompanist.score.parts.solo import choose_staves, solo_names
from tests.notation import musicxml
from tests.sequencer import band, line, meta, sequence, track

TUNE = line([76, 79, 76, 72, 81, 79, 77, 74] * 4)
INNER = line([64, 67] * 16)
BASS = line([36, 43] * 32, 0.5)
CHORDS = line([[55, 60, 64]] * 32)
PAD = line([60] * 8, 4)

HIGH = ["E5 G5 E5 C5"]
MIDDLE = ["G4 E4 G4 C4"]
LOW = ["C3 G2 C3 G2"]
PIANO = ["C4+E4:2 D4+F4", "C3:4"]
SECTION = {"Violin I": HIGH, "Violin II": MIDDLE, "Viola": MIDDLE, "Cello": LOW, "Bass": LOW}


def names_of(score, solo):
    parts = sorted({part for part, _ in choose_staves(score, solo, "solo")})
    return ", ".join(score.parts[part].name for part in parts)


def guess(score):
    solo = likely_solo(score)
    return names_of(score, solo.name), solo.reason


@pytest.mark.parametrize(
    ("right", "left"),
    [
        ("Right hand", "Left hand"), ("Right", "Left"), ("RH", "LH"), ("R.H.", "L.H."),
        ("piano_rh", "piano_lh"), ("Piano R", "Piano L"), ("PianoRight", "PianoLeft"),
        ("Klavier rechts", "Klavier links"), ("Rechte Hand", "Linke Hand"),
        ("Main droite", "Main gauche"), ("m.d.", "m.s."), ("m.d.", "m.g."),
        ("Mano destra", "Mano sinistra"), ("Mano derecha", "Mano izquierda"),
        ("ピアノ右手", "ピアノ左手"),
        ("Treble", "Bass"), ("Piano upper", "Piano lower"),
    ],
)  # fmt: skip
def test_parts_that_are_named_for_the_hands_are_the_hands(load, score_of, right, left):
    """Even though they cross."""
    tracks = band(("Strings", CHORDS, 48), (left, TUNE), ("Horn", PAD, 60), (right, INNER))
    for score in load(sequence([], *tracks)), score_of(parts={left: HIGH, right: MIDDLE}):
        assert (names_of(score, "right"), names_of(score, "left")) == (right, left)
        assert guess(score) == (right, "it is the right hand")


@pytest.mark.parametrize(
    ("players", "right", "left"),
    [
        ([("", BASS), ("", TUNE)], "Part 2", "Part 1"),
        ([("", BASS, 0), ("", TUNE, 1)], "Bright Piano", "Piano"),
        ([("", TUNE), ("", BASS)], "Part 1", "Part 2"),
        ([("Piano", BASS, 0), ("Piano", TUNE, 0), ("Violin", TUNE, 40)], "Piano 2", "Piano 1"),
        (
            [("LH 1", BASS), ("RH 1", TUNE), ("LH 2", PAD), ("RH 2", INNER)],
            "RH 1, RH 2",
            "LH 1, LH 2",
        ),
        (
            [("Piano RH 1", TUNE), ("Piano RH 2", INNER), ("Piano LH", BASS)],
            "Piano RH 1, Piano RH 2",
            "Piano LH",
        ),
        (
            [("RH secondo", PAD), ("LH secondo", BASS), ("RH primo", TUNE), ("LH primo", INNER)],
            "RH primo",
            "LH primo",
        ),
        ([("Cello", BASS, 42), ("Flute", TUNE, 73)], "Cello", "Flute"),
    ],
)
def test_hands_over_several_tracks(load, players, right, left):
    score = load(sequence([], *band(*players)))
    assert (names_of(score, "right"), names_of(score, "left")) == (right, left)


def test_the_sides_of_a_stereo_mix_are_no_hands(load):
    players = [("Voice", TUNE), ("Guitar left", CHORDS), ("Guitar right", CHORDS), ("Bass", BASS)]
    assert "right" not in solo_names(load(sequence([], *band(*players))))


@pytest.mark.parametrize(
    ("parts", "solo", "reason"),
    [
        ({"Piano": PIANO}, "Piano", "it is the upper staff"),
        ({"Flute": HIGH}, "Flute", "it is the only part"),
        ({"Cello": LOW, "Piano": PIANO}, "Cello", "it is the first part"),
        ({"Bass": LOW, "Piano": PIANO}, "Bass", "it is the first part"),
        ({"Piano": PIANO, "Violin": HIGH}, "Violin", "the parts above it accompany"),
        ({"Piano": PIANO, "Violin": HIGH, "Cello": LOW}, "Violin", "the parts above it accompany"),
        ({"Guitar": ["C3+G3+E4:4"], "Flute": HIGH}, "Flute", "the parts above it accompany"),
        ({"Piano": PIANO, "Baritone": LOW}, "Baritone", "it is the voice"),
        (
            {"Oboe": HIGH, "Soprano": HIGH, "Alto": MIDDLE, "Bass": LOW},
            "Soprano",
            "it is the first voice",
        ),
        ({"Bass": LOW, "Alto": MIDDLE, "Soprano": HIGH}, "Soprano", "it is the highest voice"),
        (
            {"Soprano": HIGH, "Tenor solo": LOW, "Organ": PIANO},
            "Tenor solo",
            "it is named as the solo",
        ),
        (
            {"Violin I": HIGH, "Violin II": HIGH, "Viola": MIDDLE, "Cello": LOW},
            "Violin I",
            "it is the first part",
        ),
        ({"Cello": LOW, "Viola": MIDDLE, "Violin": HIGH}, "Violin", "it is the highest part"),
        ({"Bassoon": LOW, "Violin": HIGH, "Clarinet": MIDDLE}, "Bassoon", "it is the first part"),
        ({"Flute": HIGH, "Horn": MIDDLE, **SECTION}, "Flute", "it is the first part"),
        (
            {"Oboe": HIGH, "Violino principale": HIGH, **SECTION},
            "Violino principale",
            "it is named as the solo",
        ),
        ({"Flute": HIGH, "Piano": PIANO, **SECTION}, "Piano", "it is a piano with an orchestra"),
        (
            {"Horn": MIDDLE, "Clarinet": HIGH, **SECTION},
            "Clarinet",
            "it stands above the strings, as in a concerto",
        ),
        ({"Orchestra": PIANO, "Piano": PIANO}, "Piano", "the parts above it accompany"),
        ({"Secondo": PIANO, "Primo": PIANO}, "Primo", "it is the primo of a duet"),
        ({"Piano I": PIANO, "Piano II": PIANO}, "Piano I", "it is the first part"),
    ],
)
def test_the_default_of_a_score(score_of, parts, solo, reason):
    assert guess(score_of(parts=parts)) == (solo, reason)


@pytest.mark.parametrize(
    ("players", "solo"),
    [
        ([("Bass", BASS, 33), ("Keys", CHORDS, 4), ("Pad", PAD, 89), ("Sax", TUNE, 65)], "Sax"),
        ([("Flute", INNER, 73), ("Melody", TUNE, 0), ("Counter melody", INNER, 68)], "Melody"),
        ([("Piano", CHORDS, 0), ("Violin", TUNE, 0)], "Violin"),
        ([("Piano", TUNE, 0), ("Cello", BASS, 42)], "Piano"),
        ([("Bass", BASS, 33), ("Piano", TUNE + CHORDS, 0), ("Strings", PAD, 48)], "Piano"),
        ([("Piano RH", TUNE), ("Piano LH", BASS), ("Violin", TUNE)], "Violin"),
        ([("Violin I", TUNE, 48), ("Violin II", INNER, 48), ("Oboe", TUNE, 68)], "Violin I"),
        ([("Drone", [(0, 32, 62)], 20), ("Cello", BASS, 42), ("Oboe", TUNE, 68)], "Oboe"),
        ([("Flute", TUNE, 73), ("Choir", PAD, 52)], "Flute"),
        (
            [("Piccolo", line([91, 96], start=28), 72), ("Oboe", TUNE, 68), ("Bass", BASS, 32)],
            "Oboe",
        ),
    ],
)
def test_the_default_of_a_band(load, players, solo):
    assert guess(load(sequence([], *band(*players))))[0] == solo


def test_a_nearly_empty_part_is_passed_over_but_one_that_enters_late_is_not(score_of):
    oboe = [" | ".join(HIGH * 12)]
    score = score_of(parts={"Piccolo": ["R:4 | " * 11 + "C6:1 D6 E6 F6"], "Oboe": oboe})
    assert guess(score) == ("Oboe", "the other parts have few pitched notes or none")
    horn = ["R:4 | " * 8 + "C4:4 | D4:4 | E4:4 | C4:4"]
    assert guess(score_of(parts={"Horn": horn, "Oboe": oboe}))[0] == "Horn"


def test_the_part_with_words_is_the_default_unless_they_are_figures(load):
    def with_lyrics(parts):
        first, start, second = musicxml(parts=parts).partition('<part id="P2">')
        second = second.replace("</note>", "<lyric><text>6</text></lyric></note>")
        return load(first + start + second)

    assert guess(with_lyrics({"Flute": HIGH, "Anna": MIDDLE})) == ("Anna", "it has the words")
    assert guess(with_lyrics({"Flute": HIGH, "Continuo": LOW}))[0] == "Flute"


@pytest.mark.parametrize("kind", ["text", "lyrics"])
@pytest.mark.parametrize("home", [0, 1, 4])
@pytest.mark.parametrize("early", [0, 0.2])
def test_karaoke_words_point_to_the_melody(load, kind, home, early):
    """They stand in a track of their own, in the bass's, or in the melody's."""
    sung = [note for note in TUNE if note[0] % 8 != 0]
    tracks = [
        track("Words"),
        *band(("A", BASS, 33), ("B", line([84] * 16, 2), 73), ("C", CHORDS, 4), ("D", sung, 65)),
    ]
    tracks[0] += [
        meta(0, "text", text=text) for text in ("@KMIDI KARAOKE FILE", "@TEvening Song", "@TAnon")
    ]
    tracks[home] += [meta(onset - early, kind, text="la ") for onset, _, _ in sung]
    score = load(sequence(*tracks))
    assert guess(score) == ("D", "it has the words")
    assert score.title == "Evening Song"


def test_chord_symbols_are_no_words(load):
    symbols = [
        meta(onset, "text", text=text)
        for (onset, _, _), text in zip(PAD, ["C", "Am", "F", "G7"] * 2, strict=True)
    ]
    assert guess(load(sequence(symbols, *band(("Oboe", TUNE, 68), ("Horn", PAD, 60)))))[0] == "Oboe"


def syllables_for(notes):
    return [meta(onset, "lyrics", text="la ") for onset, _, _ in notes]


def test_of_two_lines_in_one_rhythm_the_words_go_to_their_own_track(load):
    second_voice, tune = band(("A", INNER, 71), ("B", TUNE, 73))
    score = load(sequence([], second_voice, tune + syllables_for(TUNE)))
    assert guess(score) == ("B", "it has the words")


def test_words_in_a_track_of_their_own_go_to_the_line_in_a_singers_range(load):
    descant = line([88, 91] * 16)
    score = load(sequence(syllables_for(INNER), *band(("A", descant, 73), ("B", INNER, 71))))
    assert guess(score) == ("B", "it has the words")


def test_a_singer_with_one_verse_is_not_nearly_empty(load):
    verse = line([64, 67] * 8, start=100)
    flute = line([76, 79] * 100, 0.75)
    score = load(sequence(syllables_for(verse), *band(("A", flute, 73), ("B", verse, 71))))
    assert guess(score) == ("B", "it has the words")


def test_a_few_long_notes_in_a_fifth_of_the_bars_are_nearly_empty(load):
    score = load(sequence([], *band(("Horn", PAD[:4], 60), ("Oboe", line([76, 79] * 40), 68))))
    assert guess(score)[0] == "Oboe"
