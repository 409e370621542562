"""Correction of a sung melody, with a music language model and a model of errors.

The method is that of Hiramatsu, Shibata, Nishikimi, Nakamura and Yoshii, "Correcting singing
transcriptions with a music language model and a model of transcription errors". Equation and
section numbers in this package are that paper's. See docs/methods/correcting.md.
"""

from pathlib import Path

# scripts/fit/corrector.py makes these three files.
SHIPPED_STYLE = Path(__file__).with_name("language") / "style.npz"
ERRORS = Path(__file__).with_name("error_model") / "errors.json"
NETWORKS = Path(__file__).with_name("fitted.npz")
