"""Correction of a sung melody's transcription, after Hiramatsu, Shibata, Nishikimi, Nakamura and Yoshii."""

from pathlib import Path

SHIPPED_STYLE = (
    Path(__file__).with_name("language") / "style.npz"
)  # made by scripts/fit/corrector.py, as are these
ERRORS = Path(__file__).with_name("singing") / "errors.json"
NETWORKS = Path(__file__).with_name("fitted.npz")
