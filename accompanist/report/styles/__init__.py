"""The style sheets of a report. The rehearsal page, which shows reports, loads them too."""

from pathlib import Path

_FOLDER = Path(__file__).parent
STYLE_SHEETS = (_FOLDER / "theme.css", _FOLDER / "notation.css", _FOLDER / "report.css")
