"""MusicXML from a short text, so that a test shows its music.

Bars are divided by `|`, and the voices of a bar by `&`. A note is `C#4`, a chord `C4+E4`, a rest `r`. After a
colon comes its length in quarters, which holds for the rest of the voice, and after commas its marks: `G4:1.5,tie`.
A word in braces is a sign, such as `{start}`, `{end}`, `{ending 1}`, `{p}` or `{words D.C. al Fine}`; anything in
square brackets is copied as XML.
"""

import re
from fractions import Fraction
from xml.sax.saxutils import escape

DIVISIONS = 24
TYPES = {4: "whole", 2: "half", 1: "quarter", 0.5: "eighth", 0.25: "16th", 0.125: "32nd"}
NOTATIONS = {
    "tie": '<tied type="start"/>',
    "tied": '<tied type="stop"/>',
    "slur": '<slur type="start"/>',
    "slurred": '<slur type="stop"/>',
    "fermata": "<fermata/>",
    "arpeggio": "<arpeggiate/>",
    "trill": "<ornaments><trill-mark/></ornaments>",
    **{
        name: f"<ornaments><{name}/></ornaments>"
        for name in ("mordent", "inverted-mordent", "turn", "delayed-turn")
    },
    "eighths": "<ornaments><tremolo>1</tremolo></ornaments>",
    "sixteenths": "<ornaments><tremolo>2</tremolo></ornaments>",
    **{
        f"tremolo-{t}": f'<ornaments><tremolo type="{t}">3</tremolo></ornaments>'
        for t in ("single", "start", "stop")
    },
    **{
        name: f"<articulations><{name}/></articulations>"
        for name in ("staccato", "accent", "tenuto")
    },
}


def direction(inner, sound=""):
    return f"<direction><direction-type>{inner}</direction-type>{sound}</direction>"


def sign(text):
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
        beats, unit = value.split("/")
        return f"<attributes><time><beats>{beats}</beats><beat-type>{unit}</beat-type></time></attributes>"
    if name == "tempo":
        mark = (
            f"<metronome><beat-unit>quarter</beat-unit><per-minute>{value}</per-minute></metronome>"
        )
        return direction(mark, f'<sound tempo="{value}"/>')
    if name in ("wedge", "pedal"):
        return direction(f'<{name} type="{value}"/>')
    if name == "words":
        return direction(f"<words>{escape(value)}</words>")
    if name == "sound":
        return f"<sound {value}/>"
    return direction(
        f"<{name}/>" if name in ("segno", "coda") else f"<dynamics><{name}/></dynamics>"
    )


def note(name, quarters, marks, voice, staff, in_chord):
    attributes = "".join(f' id="{mark[3:]}"' for mark in marks if mark.startswith("id="))
    attributes += ' print-object="no"' * ("hidden" in marks)
    xml = "<grace/>" * ("grace" in marks) + "<cue/>" * ("cue" in marks) + "<chord/>" * in_chord
    if name in ("r", "R"):
        xml += '<rest measure="yes"/>' if name == "R" else "<rest/>"
    else:
        alter = name.count("#") - name[1:].count("b")
        xml += f"<pitch><step>{name[0]}</step>{f'<alter>{alter}</alter>' * bool(alter)}<octave>{name[-1]}</octave></pitch>"
    xml += f"<duration>{quarters * DIVISIONS}</duration>" * ("grace" not in marks)
    xml += '<tie type="stop"/>' * ("tied" in marks) + '<tie type="start"/>' * ("tie" in marks)
    xml += f"<voice>{voice}</voice>"
    if name != "R" and float(quarters) in TYPES:
        xml += f"<type>{TYPES[float(quarters)]}</type>"
    elif name != "R" and float(quarters) / 1.5 in TYPES:
        xml += f"<type>{TYPES[float(quarters) / 1.5]}</type><dot/>"
    elif quarters.denominator % 3 == 0:
        xml += "<time-modification><actual-notes>3</actual-notes><normal-notes>2</normal-notes></time-modification>"
    notations = "".join(NOTATIONS.get(mark, "") for mark in marks)
    return f"<note{attributes}>{xml}<staff>{staff}</staff>{f'<notations>{notations}</notations>' * bool(notations)}</note>"


def voice_xml(text, voice, staff):
    """The voice's elements, its closing barlines, and its length."""
    xml = ""
    closing = ""
    quarters = Fraction(1)
    total = 0
    for word in re.findall(r"\{.*?\}|\[.*?\]|\S+", text):
        if word[0] in "{[":
            element = sign(word[1:-1]) if word[0] == "{" else word[1:-1]
            is_closing = 'location="right"' in element
            xml = xml + element * (not is_closing)
            closing = closing + element * is_closing
            continue
        head, *marks = word.split(",")
        names, _, length = head.partition(":")
        quarters = Fraction(length) if length else quarters
        xml += "".join(
            note(name, quarters, marks, voice, staff, i > 0)
            for i, name in enumerate(names.split("+"))
        )
        total += quarters * ("grace" not in marks)
    return xml, closing, total


def part_xml(staves, meter, fifths, first_number):
    clefs = "".join(
        f'<clef number="{i + 1}"><sign>{"GF"[i > 0]}</sign><line>{4 if i else 2}</line></clef>'
        for i in range(len(staves))
    )
    time = (
        sign(f"meter {meter}").removeprefix("<attributes>").removesuffix("</attributes>")
        if meter
        else ""
    )
    head = f"<divisions>{DIVISIONS}</divisions><key><fifths>{fifths}</fifths></key>{time}<staves>{len(staves)}</staves>"
    measures = []
    for i, bar in enumerate(zip(*(re.split(r"\|", staff) for staff in staves), strict=True)):
        xml = f"<attributes>{head}{clefs}</attributes>" * (i == 0)
        closings = ""
        back = 0
        for staff, text in enumerate(bar):
            for voice, line in enumerate(text.split(" & ")):
                xml += f"<backup><duration>{back * DIVISIONS}</duration></backup>" * bool(back)
                body, closing, back = voice_xml(line, 4 * staff + voice + 1, staff + 1)
                xml = xml + body
                closings = closings + closing
        measures.append(f'<measure number="{i + first_number}">{xml}{closings}</measure>')
    return "".join(measures)


def musicxml(*staves, parts=None, title="Test", meter="4/4", fifths=0, first_number=1):
    """One part from its staves, or several from `parts`: a list of staves for each name."""
    parts = parts or {"Piano": staves}
    listing = "".join(
        f'<score-part id="P{i + 1}"><part-name>{escape(name)}</part-name></score-part>'
        for i, name in enumerate(parts)
    )
    body = "".join(
        f'<part id="P{i + 1}">{part_xml(part, meter, fifths, first_number)}</part>'
        for i, part in enumerate(parts.values())
    )
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n<score-partwise version="4.0">'
        f"<work><work-title>{escape(title)}</work-title></work><part-list>{listing}</part-list>{body}</score-partwise>"
    )
