"""MusicXML from a short text, so that a test shows its music.

- `|` divides the bars, and ` & ` the voices of a bar.
- A note is `C#4`, a chord `C4+E4`, a rest `r`, and a whole-bar rest `R`.
- After a colon comes the length in quarters, which holds for the rest of the voice in that bar.
- After commas come the note's marks, as in `G4:1.5,tie`.
- Braces hold a sign, such as `{start}`, `{end}`, `{ending 1}`, `{p}` or `{words D.C. al Fine}`.
- Anything in square brackets is copied as XML.
"""

import re
from fractions import Fraction
from xml.sax.saxutils import escape

DIVISIONS = 24
TYPES = {4: "whole", 2: "half", 1: "quarter", 0.5: "eighth", 0.25: "16th", 0.125: "32nd"}
TRIPLET = (
    "<time-modification>"
    "<actual-notes>3</actual-notes><normal-notes>2</normal-notes>"
    "</time-modification>"
)
NOTATIONS = {
    "tie": '<tied type="start"/>',
    "tied": '<tied type="stop"/>',
    "slur": '<slur type="start"/>',
    "slurred": '<slur type="stop"/>',
    "fermata": "<fermata/>",
    "arpeggio": "<arpeggiate/>",
    "trill": "<ornaments><trill-mark/></ornaments>",
    "mordent": "<ornaments><mordent/></ornaments>",
    "inverted-mordent": "<ornaments><inverted-mordent/></ornaments>",
    "turn": "<ornaments><turn/></ornaments>",
    "delayed-turn": "<ornaments><delayed-turn/></ornaments>",
    "eighths": "<ornaments><tremolo>1</tremolo></ornaments>",
    "sixteenths": "<ornaments><tremolo>2</tremolo></ornaments>",
    "tremolo-single": '<ornaments><tremolo type="single">3</tremolo></ornaments>',
    "tremolo-start": '<ornaments><tremolo type="start">3</tremolo></ornaments>',
    "tremolo-stop": '<ornaments><tremolo type="stop">3</tremolo></ornaments>',
    "staccato": "<articulations><staccato/></articulations>",
    "accent": "<articulations><accent/></articulations>",
    "tenuto": "<articulations><tenuto/></articulations>",
}


def musicxml(*staves, parts=None, title="Test", meter="4/4", fifths=0, first_number=1):
    """One part from its staves, or several from `parts`: a list of staves for each name."""
    parts = parts or {"Piano": staves}
    listing = ""
    body = ""
    for number, (name, own_staves) in enumerate(parts.items(), 1):
        listing += f'<score-part id="P{number}"><part-name>{escape(name)}</part-name></score-part>'
        body += f'<part id="P{number}">{part_xml(own_staves, meter, fifths, first_number)}</part>'
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n<score-partwise version="4.0">'
        f"<work><work-title>{escape(title)}</work-title></work>"
        f"<part-list>{listing}</part-list>{body}</score-partwise>"
    )


def direction(inner, sound=""):
    return f"<direction><direction-type>{inner}</direction-type>{sound}</direction>"


def part_xml(staves, meter, fifths, first_number):
    bars = zip(*(staff.split("|") for staff in staves), strict=True)
    contents = [bar_xml(bar) for bar in bars]
    contents[0] = attributes_xml(len(staves), meter, fifths) + contents[0]
    numbered = enumerate(contents, first_number)
    return "".join(f'<measure number="{number}">{xml}</measure>' for number, xml in numbered)


def attributes_xml(staff_count, meter, fifths):
    xml = f"<divisions>{DIVISIONS}</divisions><key><fifths>{fifths}</fifths></key>"
    if meter:
        xml += time_xml(meter)
    xml += f"<staves>{staff_count}</staves>"
    xml += '<clef number="1"><sign>G</sign><line>2</line></clef>'
    for staff in range(2, staff_count + 1):
        xml += f'<clef number="{staff}"><sign>F</sign><line>4</line></clef>'
    return f"<attributes>{xml}</attributes>"


def time_xml(meter):
    beats, unit = meter.split("/")
    return f"<time><beats>{beats}</beats><beat-type>{unit}</beat-type></time>"


def bar_xml(staves):
    xml = ""
    closings = ""
    filled = 0
    for staff, text in enumerate(staves):
        for voice, line in enumerate(text.split(" & ")):
            if filled:
                xml += f"<backup><duration>{filled * DIVISIONS}</duration></backup>"
            body, closing, filled = voice_xml(line, 4 * staff + voice + 1, staff + 1)
            xml += body
            closings += closing
    return xml + closings


def voice_xml(text, voice, staff):
    """The voice's elements, its closing barlines, and its length."""
    xml = ""
    closing = ""
    quarters = Fraction(1)
    total = 0
    for word in re.findall(r"\{.*?\}|\[.*?\]|\S+", text):
        if word[0] in "{[":
            element = sign_xml(word[1:-1]) if word[0] == "{" else word[1:-1]
            if 'location="right"' in element:
                closing += element
            else:
                xml += element
            continue
        head, *marks = word.split(",")
        names, _, length = head.partition(":")
        if length:
            quarters = Fraction(length)
        for index, name in enumerate(names.split("+")):
            xml += note_xml(name, quarters, marks, voice, staff, in_chord=index > 0)
        if "grace" not in marks:
            total += quarters
    return xml, closing, total


def sign_xml(text):
    name, _, value = text.partition(" ")
    if name == "start":
        return '<barline location="left"><repeat direction="forward"/></barline>'
    if name == "end":
        times = f' times="{value}"' if value else ""
        return f'<barline location="right"><repeat direction="backward"{times}/></barline>'
    if name == "ending":
        return f'<barline location="left"><ending number="{value}" type="start"/></barline>'
    if name == "/ending":
        return f'<barline location="right"><ending number="{value}" type="stop"/></barline>'
    if name == "meter":
        return f"<attributes>{time_xml(value)}</attributes>"
    if name == "tempo":
        mark = f"<beat-unit>quarter</beat-unit><per-minute>{value}</per-minute>"
        return direction(f"<metronome>{mark}</metronome>", f'<sound tempo="{value}"/>')
    if name in ("wedge", "pedal"):
        return direction(f'<{name} type="{value}"/>')
    if name == "words":
        return direction(f"<words>{escape(value)}</words>")
    if name == "sound":
        return f"<sound {value}/>"
    if name in ("segno", "coda"):
        return direction(f"<{name}/>")
    return direction(f"<dynamics><{name}/></dynamics>")


def note_xml(name, quarters, marks, voice, staff, in_chord):
    attributes = "".join(f' id="{mark[3:]}"' for mark in marks if mark.startswith("id="))
    if "hidden" in marks:
        attributes += ' print-object="no"'
    xml = "".join(f"<{mark}/>" for mark in ("grace", "cue") if mark in marks)
    if in_chord:
        xml += "<chord/>"
    xml += pitch_xml(name)
    if "grace" not in marks:
        xml += f"<duration>{quarters * DIVISIONS}</duration>"
    if "tied" in marks:
        xml += '<tie type="stop"/>'
    if "tie" in marks:
        xml += '<tie type="start"/>'
    xml += f"<voice>{voice}</voice>{value_xml(name, quarters)}<staff>{staff}</staff>"
    if notations := "".join(NOTATIONS.get(mark, "") for mark in marks):
        xml += f"<notations>{notations}</notations>"
    return f"<note{attributes}>{xml}</note>"


def pitch_xml(name):
    if name == "R":
        return '<rest measure="yes"/>'
    if name == "r":
        return "<rest/>"
    semitones = name.count("#") - name[1:].count("b")
    alter = f"<alter>{semitones}</alter>" if semitones else ""
    return f"<pitch><step>{name[0]}</step>{alter}<octave>{name[-1]}</octave></pitch>"


def value_xml(name, quarters):
    if name != "R" and float(quarters) in TYPES:
        return f"<type>{TYPES[float(quarters)]}</type>"
    if name != "R" and float(quarters) / 1.5 in TYPES:
        return f"<type>{TYPES[float(quarters) / 1.5]}</type><dot/>"
    return TRIPLET if quarters.denominator % 3 == 0 else ""
