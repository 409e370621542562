"""Expressive rendering from cases, after Kagurame Phase-II (Shimizu et al.): Score -> Rendering."""

from pathlib import Path

FITTED = Path(__file__).with_name("fitted.npz")  # made by scripts/fit/renderer.py
RENDERING_TRACK = "Accompanist rendering"  # the name by which our own MIDI files are known
