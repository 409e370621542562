"""How large a file may be.

Each limit is far above real use, and is checked before the work that it bounds.
"""

from typing import NamedTuple

from accompanist.support.errors import AccompanistError


class Limit(NamedTuple):
    most: int
    unit: str
    remedy: str = "cut it into parts"

    def check(self, amount: float, what: str = "it") -> None:
        if amount > self.most:
            raise AccompanistError(
                f"{what} is over the limit of {self.most:,} {self.unit}; {self.remedy}"
            )


MEGABYTE = 10**6
FILE_SIZE = Limit(100, "MB")  # unpacked too
SETTINGS_SIZE = Limit(100, "kB for settings", "check that it is the right file")
# YAML's aliases can make a large table out of a small file.
TABLE_LINES = Limit(100, "lines in a table of settings", "check that it is the right file")
TEXT_SCORE_SIZE = Limit(2, "MB for kern and ABC", "export it as MusicXML")
MEI_SIZE = Limit(20, "MB for MEI", "export it as MusicXML")
XML_DEPTH = Limit(100, "levels of XML", "export it again")
XML_ITEMS = Limit(5_000_000, "XML elements and attributes")
MIDI_EVENTS = Limit(3_000_000, "MIDI events")
PARTS = Limit(500, "parts")
BARS = Limit(20_000, "bars")
NOTES = Limit(300_000, "notes")  # of a score, with its repeats
CHORD_NOTES = Limit(1000, "notes in one chord", "export it again")
PLAYED_HOURS = Limit(12, "hours")  # of a score, at its written tempo
PLAYED_BEATS = Limit(200_000, "beats")  # of a quarter note at most
TAKE_DAYS = Limit(30, "days")
RECORDING_HOURS = Limit(4, "hours")
