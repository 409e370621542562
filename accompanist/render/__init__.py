"""Case-based expressive performance rendering: Score -> Rendering.

The method is built on Kagurame Phase-II (Shimizu, Harada, Suzuki, Noike, Kaneko and Tokunaga,
"Automatic Music Piece Segmentation from MusicXML in a Case-Based Performance Rendering System").
It cannot yet be run as published: every setting finds its cases through fitted networks, and none
by the paper's own similarity measure. See docs/methods/rendering.md, and start at `renderer.py`.
"""

from pathlib import Path

# The networks and the prototypes. scripts/fit/renderer.py makes the file.
FITTED = Path(__file__).with_name("fitted.npz")
# The track name by which we recognise the MIDI files that we rendered.
RENDERING_TRACK = "Accompanist rendering"
