"""The WebSocket's messages: commands from a page, and updates to it.

docs/reference/rehearsal-data.md describes every field.
"""

import json
from collections.abc import Callable
from typing import Any

from mido import Message

from accompanist.live.input_queue import is_key_or_pedal
from accompanist.support.errors import AccompanistError

# Raise it, here and in page/scripts/server.js, when a message or a field goes away or changes its
# meaning. A new message or field needs no new version.
PROTOCOL_VERSION = 1
_UNSTATED_VERSION = 1

Command = dict[str, Any]
Update = dict[str, Any]
Publish = Callable[[Update], None]  # passes an update on towards the pages

# What a page may send, with the type of each field. None of these names a file.
_COMMAND_FIELDS: dict[str, dict[str, type]] = {
    "start": {},
    "pause": {},
    "skip": {},
    "listen": {},
    "show": {},
    "choose": {"changes": dict},
    "seek": {"bar": int},
    "port": {"side": str, "name": str},
    "midi": {"bytes": list, "is_sounded": bool},
}


class ProtocolMismatch(AccompanistError):
    """A command states another version than ours."""


def encode_update(update: Update) -> str:
    return json.dumps({**update, "version": PROTOCOL_VERSION})


def parse_command(text: str) -> Command | None:
    """The command with only its known fields, or None if it is malformed."""
    try:
        sent = json.loads(text)
    except (ValueError, RecursionError):
        return None
    if not isinstance(sent, dict):
        return None
    version = sent.get("version", _UNSTATED_VERSION)
    if version != PROTOCOL_VERSION:
        raise ProtocolMismatch(
            f"this page speaks version {version!r:.20} of the protocol, "
            f"and Accompanist version {PROTOCOL_VERSION}; reload the page"
        )
    kind = sent.get("type")
    if not isinstance(kind, str) or kind not in _COMMAND_FIELDS:
        return None
    fields = _COMMAND_FIELDS[kind]
    if any(type(sent.get(name)) is not wanted for name, wanted in fields.items()):
        return None
    if kind == "port" and sent["side"] not in ("in", "out", "mic"):
        return None
    if kind == "midi" and not _is_playable(sent["bytes"]):
        return None
    return {name: sent[name] for name in ("type", *fields)}


def notice(text: str) -> Update:
    return {"type": "notice", "text": text}


def _is_playable(data: list[Any]) -> bool:
    try:
        return is_key_or_pedal(Message.from_bytes(data).bytes())
    except (ValueError, TypeError, KeyError):
        return False
