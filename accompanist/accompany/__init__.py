"""Positions to timed MIDI messages. Nothing here has a clock, a thread or a port."""

from pathlib import Path

FITTED = Path(__file__).with_name("fitted.npz")  # by scripts/fit/accompanist.py
