"""Transcription of free playing: Performance -> Score. The parser is after Takamune, Kameoka and Sagayama."""

from pathlib import Path

FITTED = Path(__file__).with_name(
    "fitted.npz"
)  # made by scripts/fit/transcriber.py, as are the two below
STEP_COSTS = Path(__file__).with_name("rhythm") / "steps.npz"
GRAMMAR = Path(__file__).with_name("parser") / "grammar.txt"
