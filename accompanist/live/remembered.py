"""The output that the user last chose for each keyboard."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import platformdirs

from accompanist.live.port_names import Port, model_name
from accompanist.support.records import read_record, write_record

_KIND = "outputs"
_NO_KEYBOARD = "virtual"


class RememberedOutput(NamedTuple):
    output: str  # a port's stable name, or a word such as `speakers`
    thru: bool


def choices_path() -> Path:
    return platformdirs.user_config_path("accompanist", appauthor=False) / "outputs.json"


def recall(keyboards: Sequence[Port]) -> RememberedOutput | None:
    choices = _read()
    for name in _names(keyboards):
        choice = choices.get(name)
        if isinstance(choice, dict) and isinstance(choice.get("output"), str):
            return RememberedOutput(choice["output"], choice.get("thru") is True)
    return None


def remember(keyboards: Sequence[Port], choice: RememberedOutput | None) -> None:
    """Store the choice for each of the keyboards. None forgets their choice."""
    old = _read()
    new = {name: value for name, value in old.items() if name not in _names(keyboards)}
    if choice:
        new |= dict.fromkeys(_names(keyboards), choice._asdict())
    if new != old:
        write_record(choices_path(), _KIND, {"keyboards": new})


def _names(keyboards: Sequence[Port]) -> list[str]:
    return [model_name(keyboard) for keyboard in keyboards] or [_NO_KEYBOARD]


def _read() -> dict[str, Any]:
    record = read_record(choices_path(), _KIND) or {}
    choices = record.get("keyboards")
    return choices if isinstance(choices, dict) else {}
