"""The one exception that bad input raises."""

from collections.abc import Iterator
from contextlib import contextmanager


class AccompanistError(Exception):
    """Something that the user can mend. The message is one line with the cause and the remedy."""


@contextmanager
def naming(source: object) -> Iterator[None]:
    """Put a file's name before any error raised inside, so that readers need not know it."""
    try:
        yield
    except AccompanistError as error:
        raise AccompanistError(f"{source}: {error}") from None
