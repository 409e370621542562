from importlib.resources import files
from xml.sax.saxutils import escape, quoteattr

import pytest

from accompanist.engrave.engraver import engrave
from accompanist.engrave.font import text_font_css
from accompanist.engrave.notation import load_notation
from tests.engrave.drawing import midi_file
from tests.notation import musicxml

MARKUP = '<script>x="\'&"</script>'
HEAD_CENTRES = """width => {
  const svg = document.querySelector("svg").getBoundingClientRect();
  const scale = width / svg.width;
  return [...document.querySelectorAll(".note")].map(note => {
    const box = note.querySelector(".notehead").getBoundingClientRect();
    const x = box.x + box.width / 2 - svg.x;
    const y = box.y + box.height / 2 - svg.y;
    return [note.dataset.id, x * scale, y * scale];
  });
}"""
INKS = """shapes => {
  const styles = shapes.map(shape => getComputedStyle(shape));
  return [...new Set(styles.flatMap(style => [style.fill, style.stroke]))].sort();
}"""


@pytest.fixture
def show(browser):
    page = browser.new_page()

    def show(systems):
        styles = (files("accompanist") / "report/styles/notation.css").read_text()
        lines = "".join(system.svg for system in systems)
        page.set_content(f"<style>{text_font_css()}{styles}</style><main>{lines}</main>")
        return page

    yield show
    page.close()


def test_the_files_text_stays_text(show, notation_from):
    safe = escape(MARKUP)
    text = musicxml(
        parts={MARKUP: [f"{{words {MARKUP}}} C5:4,id=odd"], "B": ["C4:4"]}, title=MARKUP
    )
    quoted = quoteattr(MARKUP)
    link = '<link xmlns:xlink="http://www.w3.org/1999/xlink" xlink:href="a.html"/>'
    text = text.replace('id="odd"', f"id={quoted}")
    text = text.replace('measure number="1"', f"measure number={quoted}")
    text = text.replace("</note>", f"<lyric><text>{safe}</text></lyric></note>", 1)
    text = text.replace("<words>", f'<words color="#f00" font-family={quoted} font-style={quoted}>')
    text = text.replace("<direction>", f"{link}<direction>")
    tracks = midi_file([(72, 0, 1)], [(60, 0, 1)], names=(MARKUP + "\x01", "B"))
    page = show(engrave(notation_from(text)) + engrave(notation_from(tracks)))

    for name, count in (("label", 2), ("dir", 1), ("verse", 1), ("mNum", 1)):
        assert page.locator(f"g.{name}").all_text_contents().count(MARKUP) == count, name
    assert page.locator("g.note").first.get_attribute("data-id") == MARKUP
    tags, names = page.evaluate(
        """() => { const all = [...document.querySelectorAll("main *")];
        return [all.map(e => e.localName), all.flatMap(e => e.getAttributeNames())] }"""
    )
    assert set(tags) <= {"svg", "defs", "g", "use", "path", "polygon", "rect", "text", "tspan"}
    assert not [name for name in names if name.startswith("on") or name in ("style", "color")]
    assert page.evaluate("typeof x") == "undefined"


def test_geometry_is_where_the_browser_draws(show):
    system = engrave(load_notation("example:minuet"))[0]
    page = show([system])
    centres = page.evaluate(HEAD_CENTRES, system.width)
    assert {name for name, _, _ in centres} == set(system.heads)
    for name, x, y in centres:
        assert system.heads[name][:2] == pytest.approx((x, y), abs=0.1 * system.space)


def test_all_ink_follows_the_colour_and_no_id_is_shared(show, notation_from):
    notation = notation_from(
        musicxml("{tempo 90} {p} F#4,slur G4:3,slurred").replace("<note>", '<note color="#ff0000">')
    )
    page = show(engrave(notation) + engrave(notation))
    page.add_style_tag(
        content="main { color: rgb(1, 2, 3) } [data-id='p1-b1-n1'] { color: rgb(4, 5, 6) }"
    )
    assert page.locator("[data-id='p1-b1-n1'] *").evaluate_all(INKS) == ["rgb(4, 5, 6)"]
    assert page.locator("svg > g *").evaluate_all(INKS) == ["none", "rgb(1, 2, 3)", "rgb(4, 5, 6)"]
    ids = page.locator("main [id]").evaluate_all("all => all.map(e => e.id)")
    assert len(ids) == len(set(ids))
    hrefs = page.locator("use").evaluate_all("all => all.map(e => e.href.baseVal)")
    assert {href.removeprefix("#") for href in hrefs} == set(ids)
    fonts = page.evaluate("document.fonts.ready.then(all => [...all].map(font => font.status))")
    assert fonts == ["loaded"]
