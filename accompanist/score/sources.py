"""From the name of a score to its file."""

from pathlib import Path

from accompanist.support.bundled import example_scores
from accompanist.support.errors import AccompanistError, naming


def source_path(source: str) -> Path:
    """`source` is a path, `corpus:NAME` or `example:NAME`."""
    scheme, _, name = source.partition(":")
    with naming(source):
        if scheme == "corpus" and name:
            return _corpus_path(name)
        if scheme == "example" and name:
            if name not in example_scores():
                raise AccompanistError(f"no such example; there are {', '.join(example_scores())}")
            return example_scores()[name]
    return Path(source)


def _corpus_path(name: str) -> Path:
    """The file of a work in music21's corpus, in MusicXML if there is a choice."""
    from music21 import corpus, exceptions21

    try:
        found = corpus.getWork(name)
    except exceptions21.CorpusException:
        advice = "a name looks like corpus:bach/bwv66.6"
        raise AccompanistError(f"music21's corpus has no such work; {advice}") from None
    paths = [Path(path) for path in found] if isinstance(found, list) else [Path(found)]
    ending = name.lower()
    exact = [path for path in paths if path.with_suffix("").as_posix().lower().endswith(ending)]
    paths = exact or paths
    if len({path.with_suffix("") for path in paths}) > 1:
        example = f"{paths[0].parent.name}/{paths[0].stem}"
        raise AccompanistError(f"{len(paths)} works match, such as {example}; name one")
    return min(paths, key=lambda path: path.suffix not in (".mxl", ".xml", ".musicxml"))
