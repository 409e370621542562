import pytest

from accompanist.score.markings.dynamics import WrittenLoudness
from accompanist.score.markings.ornaments import ORNAMENT_SIGNS
from accompanist.score.markings.tempo import TempoMap
from tests.notation import direction, musicxml


def timeline(score):
    return [
        (note.pitch, round(note.onset_quarters, 3), round(note.duration_quarters, 3))
        for note in score.notes
    ]


def marks(score, kind):
    return [(mark.onset_quarters, mark.end_quarters) for mark in score.marks if mark.kind == kind]


def test_staves_voices_chords_and_tuplets(score_of):
    score = score_of("C5:1/3 D5 E5 G4+B4:1 & r:.5 F4:1.5", "C3:2", meter="2/4")
    assert timeline(score) == [
        (48, 0, 2), (72, 0, 0.333), (74, 0.333, 0.333), (65, 0.5, 1.5), (76, 0.667, 0.333),
        (67, 1, 1), (71, 1, 1),
    ]  # fmt: skip
    assert [(note.staff, note.voice, note.tuplet) for note in score.notes[:4]] == [
        (2, "5", False), (1, "1", True), (1, "1", True), (1, "2", False),
    ]  # fmt: skip


def test_ids_are_kept_and_missing_or_doubled_ones_made_the_same_each_time(score_of):
    music = "C4,id=a D4,id=a E4 F4,id=p1-b1-n3"
    first = [note.id for note in score_of(music).notes]
    second = [note.id for note in score_of(music).notes]
    assert first == second
    assert first[0] == "a"
    assert len(set(first)) == 4


def test_a_tie_joins_across_bars_voices_and_staves(score_of):
    score = score_of(
        "r:2 C4,tie,id=a | R:4 | R:4", "R:4 | C4:4,tied,tie,id=b | r:4 & C4:1,tied,id=c"
    )
    assert timeline(score) == [(60, 2, 7)]
    assert (score.notes[0].id, score.notes[0].tied_ids) == ("a", ("b", "c"))


@pytest.mark.parametrize(
    "bar",
    ["C4,tie r C4,tied r", "C4,tied C4,tie r r", "C4:2,tie r & C4:2,tied r", "C4,tie D4,tied r r"],
)
def test_a_dangling_tie_keeps_its_note(score_of, bar):
    assert len(score_of(bar).notes) == 2


def test_grace_chords_runs_and_after_notes(score_of):
    score = score_of(
        "D4+F4,grace E4,grace G4:2,id=main A4:2,trill,id=trilled G4,grace A4,grace | B4:4"
    )
    graces = [
        (n.pitch, n.onset_quarters, n.grace.steps_before, n.grace.main_id, n.grace.after_note)
        for n in score.notes
        if n.grace
    ]
    assert graces == [
        (62, 0, 2, "main", False), (65, 0, 2, "main", False), (64, 0, 1, "main", False),
        (67, 4, 2, "trilled", True), (69, 4, 1, "trilled", True),
    ]  # fmt: skip


def test_ornaments_use_the_key_and_the_accidentals_of_the_bar(score_of):
    score = score_of(
        "E4,trill G4,mordent Bb4 A4,turn | A4,inverted-mordent C4,tremolo-start E4,tremolo-stop r",
        fifths=1,
    )
    ornaments = [note.ornament for note in score.notes if note.ornament]
    assert [(ornament.kind, ornament.pitches) for ornament in ornaments] == [
        ("trill", (66,)), ("mordent", (66,)), ("turn", (70, 67)),
        ("mordent", (71,)), ("tremolo", (64,)), ("tremolo", (60,)),
    ]  # fmt: skip


@pytest.mark.parametrize(("tag", "sign"), ORNAMENT_SIGNS.items(), ids=ORNAMENT_SIGNS)
def test_every_ornament_sign_is_read_from_musicxml_and_abc(load, tag, sign):
    texts = [musicxml("D4:4,trill").replace("<trill-mark/>", f'<{tag} type="start"/>')]
    texts += [f"K:C\n!{name}!D8|" for name in sign.abc_names]
    semitones = {1: 2, -1: -2}
    for text in texts:
        score = load(text)
        ornament = score.notes[0].ornament
        assert ornament.kind == sign.kind
        assert ornament.pitches == tuple(62 + semitones[step] for step in sign.steps)
        assert not score.warnings


def test_an_accidental_over_a_trill_alters_the_upper_note(load):
    flat_trill = "<trill-mark/><accidental-mark>flat</accidental-mark>"
    text = musicxml("A4:4,trill").replace("<trill-mark/>", flat_trill)
    assert load(text).notes[0].ornament.pitches == (70,)


def test_cue_and_hidden_notes_keep_their_ids_and_are_optional(score_of):
    notes = score_of("C4,cue,id=c D4,hidden,id=h E4,id=n r").notes
    assert [(note.id, note.optional) for note in notes] == [("c", True), ("h", True), ("n", False)]


def test_transposition_comes_from_the_file_and_not_from_the_name(score_of):
    interval = "<chromatic>-3</chromatic><octave-change>-1</octave-change>"
    transpose = f"[<attributes><transpose>{interval}</transpose></attributes>]"
    score = score_of(parts={"Clarinet in Bb": [f"{transpose} C5:4,trill"], "Horn in F": ["C5:4"]})
    assert [(note.part, note.pitch) for note in score.notes] == [(0, 57), (1, 72)]
    assert score.notes[0].ornament.pitches == (59,)
    assert score.parts[0].transposition == -15


def test_an_ottava_does_not_shift_pitches_again(score_of):
    shift = direction('<octave-shift type="down" size="8"/>')
    assert score_of(f"[{shift}] C6:4").notes[0].pitch == 84


def test_a_whole_bar_rest_of_the_wrong_length_lets_no_part_drift(score_of):
    score = score_of(parts={"A": ["C4:3 | R:4 | D4:3"], "B": ["R:4 | R:6 | E4:3"]}, meter="3/4")
    assert timeline(score) == [(60, 0, 3), (62, 6, 3), (64, 6, 3)]


def test_a_pickup_lasts_as_long_as_its_contents(score_of):
    score = score_of("G4 | C5:4", "R:4 | C3:4", first_number=0)
    assert [(bar.number, bar.onset_quarters) for bar in score.bars] == [("0", 0), ("1", 1)]
    assert score.bars[0].beat_at(0) == 4


def test_the_second_half_of_a_split_bar_is_no_downbeat(score_of):
    bars = score_of("C4:4 | D4:3 {end} | E4:1 | F4:4").bars
    assert [bar.beat_at(bar.onset_quarters) for bar in bars] == [1, 1, 4, 1]


def test_an_upbeat_of_rests_completes_a_split_bar(score_of):
    assert score_of("C4:3 {end} | R:1 | F4:4").bars[2].onset_quarters == 4


def test_meter_changes_overfull_bars_and_no_meter(score_of):
    bars = score_of("C4:4 | {meter 6/8} C4:3 | C4:5 | {meter 3+2/8} C4:2.5").bars
    assert [str(bar.meter) for bar in bars] == ["4/4", "6/8", "6/8", "5/8"]
    assert [bar.onset_quarters for bar in bars] == [0, 4, 7, 12]
    assert bars[1].beat_at(5.5) == 2
    assert timeline(score_of("C4:3 | D4:5 | E4", meter=None))[-1] == (64, 8, 1)


def test_tempo_numbers_beat_words_and_words_beat_nothing(score_of):
    beat = "<beat-unit>quarter</beat-unit><beat-unit-dot/>"
    dotted = direction(f"<metronome>{beat}<per-minute>c. 60</per-minute></metronome>")
    score = score_of(
        "{words Presto} {tempo 60} C4:4 | {words Molto Adagio} C4:4 | "
        f"[{dotted}] C4:4 | {{words Tempo I}} C4:4"
    )
    assert [(t.onset_quarters, t.quarters_per_minute, t.estimated) for t in score.tempos] == [
        (0, 60, False), (4, 54, True), (8, 90, False), (12, 60, True),
    ]  # fmt: skip
    assert TempoMap(score.tempos).written_seconds(9) == pytest.approx(4 + 4 * 60 / 54 + 60 / 90)


def test_a_remark_is_no_tempo(score_of):
    assert len(score_of("{tempo 60} C4:4 | {words fast arpeggio} C4:4").tempos) == 1


def test_marks(score_of):
    score = score_of(
        "{p} {wedge crescendo} {pedal start} C4,slur D4,slurred "
        "{pedal change} E4,staccato F4,accent {wedge stop} |"
        "{f} {words poco rit.} C4+E4:2,arpeggio {pedal stop} G4,fermata"
    )
    assert marks(score, "slur") == [(0, 1)]
    assert marks(score, "crescendo") == [(0, 4)]
    assert marks(score, "pedal") == [(0, 2), (2, 6)]
    assert marks(score, "fermata") == [(6, 8)]
    assert [mark.text for mark in score.marks if mark.text] == ["p", "f", "poco rit."]
    assert [note.articulations for note in score.notes[2:4]] == [("staccato",), ("accent",)]
    assert [note.arpeggio for note in score.notes[4:]] == [True, True, False]
    loudness = WrittenLoudness(score.marks)
    assert [loudness.level(quarters) for quarters in (0, 2, 4, 7)] == [50, 67, 84, 84]


def test_percussion_keeps_its_drum(load):
    kick = '<midi-instrument id="kick"><midi-unpitched>37</midi-unpitched></midi-instrument>'
    text = musicxml("C4:4")
    text = text.replace("<pitch><step>C</step><octave>4</octave></pitch>", "<unpitched/>")
    text = text.replace("<voice>", '<instrument id="kick"/><voice>')
    text = text.replace("</score-part>", f"{kick}</score-part>")
    score = load(text)
    assert score.parts[0].percussion
    assert score.notes[0].pitch == 36
