"""An accompanist that follows a player through a score.

The names in `__all__` are the public interface. The modules below them may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from accompanist.support.errors import AccompanistError

if TYPE_CHECKING:
    from accompanist.align.alignment import Alignment
    from accompanist.align.performances import align_many, align_performance
    from accompanist.api.accompanist import Accompanist
    from accompanist.api.replay import Replay
    from accompanist.correct.correction import Correction
    from accompanist.correct.corrector import correct_melody
    from accompanist.correct.language.folder import train_style
    from accompanist.follow.follower import Follower
    from accompanist.follow.observation import Observation, Position
    from accompanist.follow.score_follower import ScoreFollower
    from accompanist.render.output.rendering import Rendering
    from accompanist.render.renderer import render_score
    from accompanist.score.load import load_score
    from accompanist.score.model import Score
    from accompanist.transcribe.transcriber import transcribe_take
    from accompanist.transcribe.transcription import Transcription

__version__ = "0.1.0"

__all__ = [
    "Accompanist",
    "AccompanistError",
    "Alignment",
    "Correction",
    "Follower",
    "Observation",
    "Position",
    "Rendering",
    "Replay",
    "Score",
    "ScoreFollower",
    "Transcription",
    "align_many",
    "align_performance",
    "correct_melody",
    "load_score",
    "render_score",
    "train_style",
    "transcribe_take",
]

# Imported on first use, so that `accompanist --help` does not wait for numba.
_MODULES = {
    "Accompanist": "api.accompanist",
    "Alignment": "align.alignment",
    "Correction": "correct.correction",
    "Follower": "follow.follower",
    "Observation": "follow.observation",
    "Position": "follow.observation",
    "Rendering": "render.output.rendering",
    "Replay": "api.replay",
    "Score": "score.model",
    "ScoreFollower": "follow.score_follower",
    "Transcription": "transcribe.transcription",
    "align_many": "align.performances",
    "align_performance": "align.performances",
    "correct_melody": "correct.corrector",
    "load_score": "score.load",
    "render_score": "render.renderer",
    "train_style": "correct.language.folder",
    "transcribe_take": "transcribe.transcriber",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'accompanist' has no attribute {name!r}")
    return getattr(import_module(f"accompanist.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    """So that completion in an editor or a shell finds the names that are not yet imported."""
    return sorted({*__all__, *globals()})
