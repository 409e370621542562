"""The one exception that bad input raises."""

from collections.abc import Iterator
from contextlib import contextmanager


class AccompanistError(Exception):
    """Bad input, or another fault that the user can mend.

    The message is one line. It names the file, if there is one, then the cause and the remedy.

    Examples
    --------
    >>> from accompanist import AccompanistError, load_score
    >>> try:
    ...     load_score("missing.musicxml")
    ... except AccompanistError as error:
    ...     print(error)
    missing.musicxml: no such file; ...
    """


@contextmanager
def naming(source: object) -> Iterator[None]:
    """Put a file's name before any error raised inside, so that readers need not know it."""
    try:
        yield
    except AccompanistError as error:
        raise AccompanistError(f"{source}: {error}") from None
