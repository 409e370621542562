"""From the name of a score to its file."""

from pathlib import Path

from accompanist.support.bundled import example_scores
from accompanist.support.errors import AccompanistError, naming


def source_path(source: str) -> Path:
    """`source` is a path, `corpus:NAME` or `example:NAME`."""
    scheme, _, name = source.partition(":")
    with naming(source):
        if scheme == "corpus" and name:
            from accompanist.score.convert import corpus_path

            return corpus_path(name)
        if scheme == "example" and name:
            if name not in example_scores():
                raise AccompanistError(f"no such example; there are {', '.join(example_scores())}")
            return example_scores()[name]
    return Path(source)
