"""Fuzzes one of our readers with atheris (the `fuzz` extra). Only AccompanistError may come out.

    python -m scripts.check.fuzz_readers musicxml --seconds 60

A failing input is left in the current folder.
"""

import argparse
import io
import re
import sys
import tempfile
import zipfile
from contextlib import suppress
from pathlib import Path
from random import Random

import atheris

with atheris.instrument_imports(include=["accompanist"]):
    from accompanist import AccompanistError
    from accompanist.midi.takes import read_take
    from accompanist.render.cases.samples import find_samples
    from accompanist.render.fragments.dividing import read_dividing
    from accompanist.score.load import load_score
    from accompanist.score.summary import summarise
    from accompanist.settings.load import load_settings
    from accompanist.support.bundled import example_scores, presets

AWKWARD_NUMBERS = [
    b"", b"0", b"-1", b"1e-9", b"0.001", b"999999", b"1e8", b"1e400", b"nan", b"9" * 5000,
    "\u00b2".encode(),
]  # fmt: skip
MIDI = bytes.fromhex(
    "4d546864 00000006 0001 0002 0060"
    "4d54726b 00000014 00ff580403021808 00ff510307a120 00ff2f00"
    "4d54726b 00000027 00ff030150 00c000 00903c40 00b0407f 603c00 004040 60804000"
    "00f0027ef7 00b04000 00ff2f00"
)
KAGURAME = (
    b"<kagurame><target>a</target>"
    b"<sample><structure>a.xml</structure><smf>a.mid</smf></sample></kagurame>"
)
DIVIDING = (
    b'<dividing><score>a</score><group><group><measure number="1"/></group></group></dividing>'
)
XML_VALUE = re.compile(rb'(?<=>)[^<\s][^<]*|(?<==")[^"]*')
XML_ELEMENT = re.compile(
    rb"<([\w-]+)[^<>]*/>|<(?!score-|part[ >]|measure)([\w-]+)[ >].*?</\2>", re.S
)
COMPRESSIONS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA)


def read_score(path: Path) -> None:
    summarise(load_score(path))


def read_settings(path: Path) -> None:
    load_settings(str(path), {})


def read_midi(path: Path) -> None:
    read_take(path)
    read_score(path)


def read_groups(path: Path) -> None:
    with suppress(AccompanistError):
        read_dividing(path)
    find_samples(path)


def packed(data: bytes, method: int) -> bytes:
    container = '<container><rootfile full-path="a.xml"/></container>'
    contents = io.BytesIO()
    with zipfile.ZipFile(contents, "w", method) as archive:
        archive.writestr("META-INF/container.xml", container)
        archive.writestr("a.xml", data)
    return contents.getvalue()


def mutate_xml(data: bytes, most: int, seed: int) -> bytes:
    """Random bytes would seldom leave it well-formed, so values and whole elements are changed."""
    rng = Random(seed)
    values = list(XML_VALUE.finditer(data))
    elements = list(XML_ELEMENT.finditer(data))
    if rng.random() < 0.05 or not (values and elements):
        return atheris.Mutate(data, most)
    if rng.random() < 0.6:
        old = rng.choice(values)
        new = rng.choice([rng.choice(AWKWARD_NUMBERS), rng.choice(values)[0]])
    else:
        old = rng.choice(elements)
        new = rng.choice([b"", old[0] * 2, old[0] + rng.choice(elements)[0]])
    return (data[: old.start()] + new + data[old.end() :])[:most]


def main() -> None:
    minuet = example_scores()["minuet"].read_bytes()
    # For each name: the function that reads a file, and the contents to start from.
    readers = {
        "musicxml": (read_score, [minuet]),
        "mxl": (load_score, [packed(minuet[:600], method) for method in COMPRESSIONS]),
        "midi": (read_midi, [MIDI]),
        "settings": (read_settings, [path.read_bytes() for path in presets().values()]),
        "groups": (read_groups, [KAGURAME, DIVIDING]),
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("reader", choices=readers)
    parser.add_argument("seeds", nargs="*", type=Path, help="more files to start from")
    parser.add_argument("--seconds", type=int, default=60)
    arguments = parser.parse_args()
    read, seeds = readers[arguments.reader]
    folder = Path(tempfile.mkdtemp())
    (folder / "corpus").mkdir()
    for index, seed in enumerate([*seeds, *(path.read_bytes() for path in arguments.seeds)]):
        (folder / "corpus" / str(index)).write_bytes(seed)

    def try_one(data: bytes) -> None:
        (folder / "input").write_bytes(data)
        with suppress(AccompanistError):
            read(folder / "input")

    flags = [
        f"-max_total_time={arguments.seconds}",
        "-max_len=40000",
        "-timeout=10",
        "-verbosity=0",
        "-print_final_stats=1",
    ]
    mutator = {"custom_mutator": mutate_xml} if arguments.reader == "musicxml" else {}
    atheris.Setup([sys.argv[0], *flags, str(folder / "corpus")], try_one, **mutator)
    atheris.Fuzz()


if __name__ == "__main__":
    main()
