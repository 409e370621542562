import pytest

from accompanist.playback.mix import Mix
from accompanist.score.parts.instruments import program_of_name, program_of_sound
from accompanist.score.parts.solo import choose_staves
from accompanist.settings.model import make_settings
from tests.notation import musicxml
from tests.sequencer import band, line, meta, sequence, track

NOTES = line([60, 62, 64, 65])
# By General MIDI's program, from 1.
NAMES = {
    1: "Piano; Pianoforte; Klavier; Flügel; Pno.; Pf.; Piano à 4 mains; Acoustic Grand Piano",
    5: "Electric Piano; E-Piano; Rhodes",
    7: "Harpsichord; Cembalo; Clavecin; Basso continuo",
    10: "Glockenspiel",
    14: "Xylophone; Xilófono",
    20: "Organ; Orgel; Orgue; Órgano; Kirchenorgel",
    22: "Accordion; Akkordeon; Fisarmonica",
    25: "Guitar; Gitarre; Chitarra; Guitare; Guitarra; Classical Guitar; Gtr.",
    28: "Electric Guitar; E-Gitarre; Guitare électrique",
    34: "Electric Bass; Bass Guitar; E-Bass; Bassgitarre; Bajo eléctrico",
    41: "Violin; Violins; Violino I; Violini; Violinen; Geige; Violons; Violines; Violín; Vln. 2; "
    "Vl. I; 1st Violin",
    42: "Viola; Violas; Viole; Bratschen; Vla.",
    43: "Cello; Celli; Violoncello; Violoncelli; Violoncelles; Violonchelo; Vc.; "
    "Violoncello e Basso; Viola da gamba",
    44: "Double Bass; Double Basses; Contrabass; Contrabbassi; Kontrabässe; Contrebasse; "
    "Contrabajo; String Bass; Cb.",
    47: "Harp; Arpa; Harfe; Harpe",
    48: "Timpani; Pauken; Timbales; Timp.",
    49: "Strings; Streicher; Archi; Cordes",
    53: "Voice; Vocals; Singstimme; Voix; Canto; Choir; Chœur; Coro",
    57: "Trumpet in B♭; Trombe; Trompeten; Trompette; Trompeta; Tpt.; Piccolo Trumpet; "
    "E♭ Bass Trumpet; Cornet",
    58: "Trombone; Tromboni; Bass Trombone; Bassposaune; Trombón; Tbn.",
    59: "Tuba; Euphonium; Baritone Horn",
    61: "Horn in F; French Horn; Corni; Hörner; Cors; Trompa; Hn.; E♭ Hn.",
    65: "Soprano Saxophone; Sax soprano",
    66: "Alto Sax; AltoSax; Altsaxophon; Saxofón alto; Sassofono contralto; A. Sax.",
    67: "Tenor Saxophone; Saxophone ténor; T. Sax.",
    68: "Baritone Sax; Bari Sax; Baritonsaxophon",
    69: "Oboe; Oboi; Oboen; Hautbois; Oboe d'amore; Ob.",
    70: "English Horn; Cor anglais; Corno inglese; Englischhorn; Corno inglés; E.H.; Eng. Hn.",
    71: "Bassoon; Fagotti; Fagott; Basson; Fagot; Contrabassoon; Kontrafagott; Controfagotto; Bsn.",
    72: "Clarinet in A; Bass Clarinet; Bassklarinette; Clarinette basse; Clarinetti; "
    "Corno di bassetto; B. Cl.",
    73: "Piccolo; Flauto piccolo; Ottavino; Petite flûte; Kleine Flöte; Piccoloflöte; "
    "Piccolo in Db",
    74: "Flute; Flutes; Flauti; Flöten; Querflöte; Flûte; Flauta; Alto Flute; Fl. 1",
    75: "Recorder; Treble Recorder; Altblockflöte; Flûte à bec; Flauto dolce; Flauta dulce",
    None: "Bass Drum; Kleine Trommel; Player 1; Track 3; Primo; Right hand voice 2; "
    "Eine kleine Nachtmusik; Bass; ",
}


@pytest.mark.parametrize(("program", "names"), NAMES.items())
def test_instruments_are_known_by_name(program, names):
    found = {name: program_of_name(name) for name in names.split("; ")}
    assert found == dict.fromkeys(found, program and program - 1)


def test_instruments_are_known_by_their_standard_sounds():
    programs = {
        "brass.trumpet.bflat": 56, "brass.french-horn": 60, "brass.trombone.bass": 57,
        "brass.group": 61, "strings.cello": 42, "strings.contrabass": 43, "strings.group": 48,
        "strings.rebec": 40, "wind.flutes.flute.piccolo": 72, "wind.flutes.recorder.alto": 74,
        "wind.reed.english-horn": 69, "wind.reed.clarinet.bass": 71,
        "wind.reed.saxophone.tenor": 66, "wind.reed.contrabassoon": 70,
        "pluck.bass": 32, "pluck.bass.electric": 33, "pluck.guitar.steel-string": 25,
        "pluck.harp": 46, "keyboard.organ.pipe": 19, "keyboard.piano.grand": 0,
        "pitched-percussion.tubular-bells": 14, "voice.bass": 52, "drum.timpani": 47,
        "metal.steel-drums": 114, "drum.bass-drum": None, "": None,
    }  # fmt: skip
    assert {sound: program_of_sound(sound) for sound in programs} == programs


@pytest.mark.parametrize(
    ("name", "instrument", "sound", "given", "program"),
    [
        ("Violin", "Oboe", "brass.tuba", 1, 0),
        ("Violin", "Oboe", "brass.tuba", "", 58),
        ("Violin", "Grand Piano", "", "", 40),
        ("Guitar", "Electric Guitar", "", "", 27),
        ("Bass", "Contrabass", "", "", 43),
        ("Anna", "Oboe (2)", "", "", 68),
        ("Anna", "SmartMusic SoftSynth 1", "", "", None),
    ],
)
def test_a_program_goes_before_a_sound_and_that_before_a_name(
    load, name, instrument, sound, given, program
):
    listing = (
        f'<score-instrument id="i"><instrument-name>{instrument}</instrument-name>'
        f"<instrument-sound>{sound}</instrument-sound></score-instrument>"
        f'<midi-instrument id="i"><midi-program>{given}</midi-program></midi-instrument>'
    )
    score = load(musicxml(parts={name: ["C4:4"]}).replace("</part-name>", f"</part-name>{listing}"))
    assert score.parts[0].program == program


@pytest.mark.parametrize(
    "programs",
    [
        {"Soprano": 52, "Alto": 52, "Tenor": 52, "Bass": 52, "Violin": 40},
        {"S.": 52, "A.": 52, "T.": 52, "B.": 52},
        {"Soprano": 52, "Piano": 0, "Bass": 32},
        {"Violin": 40, "Viola": 41, "Basso": 43},
        {"Violon": 40, "Alto": 41, "Violoncelle": 42},
        {"Alto 1": 65, "Tenor": 66, "Bari": 67, "Trumpet": 56, "Bass": 32},
        {"Cornet": 56, "Baritone": 58},
        {"Treble": None, "Bass": None},
        {"Right hand": None, "Left hand (bass)": None},
    ],
)
def test_a_range_is_a_voice_or_an_instrument_by_its_company(score_of, load, programs):
    written = score_of(parts={name: ["C4:4"] for name in programs})
    sequenced = load(sequence([], *band(*((name, NOTES) for name in programs))))
    assert {part.name: part.program for part in written.parts} == programs
    piano_if_unknown = [program or 0 for program in programs.values()]
    assert [part.program for part in sequenced.parts] == piano_if_unknown


def test_a_bass_with_words_is_sung(load):
    xml = musicxml(parts={"Bass": ["C3:4"], "Piano": ["C4:4"]})
    score = load(xml.replace("</note>", "<lyric><text>O</text></lyric></note>", 1))
    assert score.parts[0].program == 52


def test_a_track_sounds_as_its_program_name_instrument_or_channel_says(load):
    tracks = [
        track("Violin", NOTES, 24),
        track("Cello", NOTES),
        [*track("Anna", NOTES, channel=1), meta(0, "instrument_name", name="Oboe")],
        track("Ben", NOTES),
        track("Carl", NOTES, channel=2),
    ]
    assert [part.program for part in load(sequence([], *tracks)).parts] == [24, 42, 68, 24, 0]
    assert load(sequence(track("Violin Sonata", NOTES))).parts[0].program == 0


def test_an_orchestra_shares_the_channels_within_families(score_of):
    winds = "Piccolo Flute Oboe Clarinet Bassoon Horn Trumpet Trombone Tuba"
    names = f"{winds} Timpani Celesta Harp Violin Viola Cello".split()
    fewest_notes = {"Piccolo": ["C4:4"], "Tuba": ["C4:4"]}
    score = score_of(parts={name: ["C4:2 D4"] for name in names} | fewest_notes)
    mix = Mix(score, score.notes, make_settings(programs="on"))
    sounds = {message.channel: message.program for message in mix.program_changes()}
    heard = {
        part.name: sounds[mix.route_of((index, 1)).channel]
        for index, part in enumerate(score.parts)
    }
    assert heard == {part.name: part.program for part in score.parts} | {"Piccolo": 73, "Tuba": 57}


def parts_named(score, name):
    return sorted({part + 1 for part, _ in choose_staves(score, name, "solo")})


def test_namesakes_are_numbered_and_still_answer_to_their_name(load):
    xml = musicxml(parts={"Violin": ["E5:4"], "Other": ["C5:4"], "Cello": ["C3:4"]})
    midi = sequence([], *band(("Violin", NOTES), ("Violin", NOTES), ("Cello", NOTES)))
    for score in load(xml.replace("Other", "Violin")), load(midi):
        assert [part.name for part in score.parts] == ["Violin 1", "Violin 2", "Cello"]
        assert parts_named(score, "violin") == [1, 2]
        assert parts_named(score, "vio") == [1, 2]
        assert parts_named(score, "violin 2") == [2]


def test_new_names_take_nothing_from_those_in_the_file(load):
    players = [
        ("Violin", NOTES, 40),
        ("", NOTES, 40),
        ("", NOTES, 41),
        ("Winds", NOTES, 73),
        ("Winds", NOTES, 68),
    ]
    score = load(sequence([], *band(*players, ("", NOTES))))
    names = ["Violin", "Violin 2", "Viola", "Winds (Flute)", "Winds (Oboe)", "Part 6"]
    assert [part.name for part in score.parts] == names
    wanted = {"violin": [1], "vio": [1], "part 2": [2], "viola": [3], "winds": [4, 5], "oboe": [5]}
    assert {name: parts_named(score, name) for name in wanted} == wanted


def test_a_notation_programs_placeholder_is_no_name(load):
    xml = musicxml(parts={"One": ["E5:4"], "Two": ["C3:4"]}).replace("One", "MusicXML Part")
    flute = '<midi-instrument id="i"><midi-program>74</midi-program></midi-instrument>'
    score = load(
        xml.replace("</part-name>", f"</part-name>{flute}", 1).replace("Two", "MusicXML Part")
    )
    assert [part.name for part in score.parts] == ["Flute", "Part 2"]
    assert parts_named(score, "musicxml part") == [1, 2]


def test_the_one_name_of_a_type_0_file_is_its_title(load):
    tracks = [
        *band(("", NOTES, 73), ("", NOTES, 32), ("", NOTES, 48), ("", NOTES, 48)),
        track("", NOTES, channel=9),
    ]
    score = load(sequence(track("Trumpet Tune") + [event for events in tracks for event in events]))
    names = ["Flute", "Acoustic Bass", "Strings 1", "Strings 2", "Drums"]
    assert [part.name for part in score.parts] == names
    assert score.title == "Trumpet Tune"
    assert parts_named(score, "trumpet tune") == [1, 2, 3, 4, 5]


@pytest.mark.parametrize(
    ("charset", "names"),
    [
        ("shift_jis", "荒城の月; メロディー; ベース"),
        ("shift_jis", "Song; 右手; 左手"),
        ("shift_jis", "Song; ﾒﾛﾃﾞｨ; ﾍﾞｰｽ"),
        ("gbk", "茉莉花; 小提琴; 钢琴"),
        ("gbk", "Song; 右手; 左手"),
        ("big5", "望春風; 長笛; 鋼琴"),
        ("euc_kr", "아리랑; 오른손; 왼손"),
        ("cp1251", "Калинка; Скрипка; Фортепиано"),
        ("cp1250", "Píseň; Příčná flétna; Klavír"),
        ("latin-1", "Song; Flöte; Piano"),
        ("latin-1", "Étude n°3 © 1999; Flûte à bec; 1º Violín"),
        ("utf-8", "Für Elise; 右手; Голос"),
    ],
)
def test_names_are_read_in_the_encoding_of_the_sequencer(load, charset, names):
    title, *parts = names.split("; ")
    score = load(sequence(track(title), *band(*((name, NOTES) for name in parts)), charset=charset))
    assert [score.title, *(part.name for part in score.parts)] == [title, *parts]
