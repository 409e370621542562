"""Fuzzes one of our readers with atheris (the `fuzz` extra). Only AccompanistError may come out.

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

NUMBERS = [
    b"",
    b"0",
    b"-1",
    b"1e-9",
    b"0.001",
    b"999999",
    b"1e8",
    b"1e400",
    b"nan",
    b"9" * 5000,
    "\u00b2".encode(),
]
MIDI = bytes.fromhex(
    "4d546864000000060001000200604d54726b0000001400ff58040302180800ff510307a12000ff2f004d54726b00000027"
    "00ff03015000c00000903c4000b0407f603c0000404060804000f002 7ef700b0400000ff2f00".replace(" ", "")
)
KAGURAME = b"<kagurame><target>a</target><sample><structure>a.xml</structure><smf>a.mid</smf></sample></kagurame>"
DIVIDING = (
    b'<dividing><score>a</score><group><group><measure number="1"/></group></group></dividing>'
)


def read_midi(path: Path) -> None:
    read_take(path)
    summarise(load_score(path))


def read_groups(path: Path) -> None:
    with suppress(AccompanistError):
        read_dividing(path)
    find_samples(path)


def packed(data: bytes, method: int) -> bytes:
    with zipfile.ZipFile(contents := io.BytesIO(), "w", method) as archive:
        archive.writestr(
            "META-INF/container.xml", '<container><rootfile full-path="a.xml"/></container>'
        )
        archive.writestr("a.xml", data)
    return contents.getvalue()


def mutate_xml(data: bytes, most: int, seed: int) -> bytes:
    """Random bytes would seldom leave it well-formed, so values and whole elements are changed."""
    rng = Random(seed)
    values = list(re.finditer(rb'(?<=>)[^<\s][^<]*|(?<==")[^"]*', data))
    elements = list(
        re.finditer(
            rb"<([\w-]+)[^<>]*/>|<(?!score-|part[ >]|measure)([\w-]+)[ >].*?</\2>", data, re.S
        )
    )
    if rng.random() < 0.05 or not (values and elements):
        return atheris.Mutate(data, most)
    if rng.random() < 0.6:
        old = rng.choice(values)
        new = rng.choice([rng.choice(NUMBERS), rng.choice(values)[0]])
    else:
        old = rng.choice(elements)
        new = rng.choice([b"", old[0] * 2, old[0] + rng.choice(elements)[0]])
    return (data[: old.start()] + new + data[old.end() :])[:most]


def main() -> None:
    minuet = example_scores()["minuet"].read_bytes()
    archives = [
        packed(minuet[:600], method)
        for method in (0, zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA)
    ]
    readers = {
        "musicxml": (lambda path: summarise(load_score(path)), [minuet]),
        "mxl": (load_score, archives),
        "midi": (read_midi, [MIDI]),
        "settings": (
            lambda path: load_settings(str(path), {}),
            [path.read_bytes() for path in presets().values()],
        ),
        "groups": (read_groups, [KAGURAME, DIVIDING]),
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("reader", choices=readers)
    parser.add_argument("seeds", nargs="*", type=Path, help="more files to start from")
    parser.add_argument("--seconds", type=int, default=60)
    arguments = parser.parse_args()
    (read, seeds) = readers[arguments.reader]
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
    ]
    mutator = {"custom_mutator": mutate_xml} if arguments.reader == "musicxml" else {}
    atheris.Setup(
        [sys.argv[0], *flags, "-print_final_stats=1", str(folder / "corpus")], try_one, **mutator
    )
    atheris.Fuzz()


if __name__ == "__main__":
    main()
