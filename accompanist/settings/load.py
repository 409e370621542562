"""Reading settings. Flags beat the file, and the file beats the defaults."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from accompanist.settings.checks import check_setting
from accompanist.settings.model import GROUPS, Settings, make_settings
from accompanist.support.bundled import presets
from accompanist.support.errors import AccompanistError, naming
from accompanist.support.files import decode_text, read_bytes
from accompanist.support.limits import SETTINGS_SIZE, TABLE_LINES

_READABLE_VERSIONS = ("1", "2")  # version 1 has no groups

_DEEPEST_TABLE = 3  # a part's, in `mix`, in its group


def load_settings(config: str | None, flags: Mapping[str, object]) -> Settings:
    """`config` is a YAML file or a preset's name. A flag that is None was not given."""
    values = _read_config(config) if config else {}
    given = {name: check_setting(name, value) for name, value in flags.items() if value is not None}
    given["mix"] = (*values.get("mix", ()), *given.get("mix", ()))
    return make_settings(**values | given)


def _read_config(config: str) -> dict[str, Any]:
    # Unlike Path.is_file, this never raises.
    is_file = os.path.isfile(config)  # noqa: PTH113
    path = Path(config) if is_file else presets().get(config)
    with naming(config):
        if path is None:
            known = ", ".join(presets())
            raise AccompanistError(f"no such file or preset; the presets are {known}")
        data = read_bytes(path)
        SETTINGS_SIZE.check(len(data) / 1000)
        values = _parse_yaml(decode_text(data))
        version = values.pop("version", None)
        if version is not None and version not in _READABLE_VERSIONS:
            raise AccompanistError(
                f"version {version!s:.20} is not 1 or 2; it needs a newer Accompanist"
            )
        return {name: check_setting(name, value) for name, value in _flattened(values).items()}


def _flattened(values: dict[str, Any]) -> dict[str, Any]:
    """A setting may stand under its group or by itself, and may be spelled as its flag is."""
    flat: dict[str, Any] = {}
    for key, value in values.items():
        is_group = key in GROUPS
        if is_group and not isinstance(value, dict | None):
            members = ", ".join(GROUPS[key])
            raise AccompanistError(f"{key} is a group; indent its settings under it: {members}")
        for spelled, each in (value or {}).items() if is_group else [(key, value)]:
            name = spelled.replace("-", "_")
            if name in flat:
                raise AccompanistError(f"{name} is set twice; remove one")
            flat[name] = each
    return flat


def _parse_yaml(text: str) -> dict[str, Any]:
    """Only the node tree is built, so no tag makes an object, and `staff:1` or `010` stay the text that they are."""
    import yaml

    try:
        root = yaml.compose(
            text.rstrip("\0\x1a").replace("\xa0", " ").expandtabs(), yaml.SafeLoader
        )
    except (yaml.YAMLError, RecursionError) as error:
        mark = getattr(error, "problem_mark", None)
        _refuse_tabs(text.splitlines()[: mark.line + 1] if mark else [])
        place = f"line {mark.line + 1}" if mark else "it"
        raise AccompanistError(
            f"{place} is not valid YAML; write one `name: value` on each line"
        ) from None
    if root is not None and not isinstance(root, yaml.MappingNode):
        _refuse_tabs(text.splitlines())
        raise AccompanistError("it holds no settings; write one `name: value` on each line")
    for key, node in root.value if root else ():
        if (
            str(key.value).strip().lower() not in ("mix", *GROUPS)
            and node.end_mark.line > key.start_mark.line
        ):
            _refuse_tabs(
                text.splitlines()[: node.end_mark.line + bool(node.end_mark.column)],
                key.start_mark.line + 1,
            )
    return _table(root, _DEEPEST_TABLE) if root else {}


def _refuse_tabs(lines: list[str], first: int = 0) -> None:
    """For lines that went wrong. A tab is invisible, so the last one from line `first` on is named as the cause."""
    for index, line in reversed(list(enumerate(lines))[first:]):
        if re.match(r" *\t\s*[^\s#]", line):
            raise AccompanistError(
                f"line {index + 1} is indented with a tab; remove it, or use spaces within a group or `mix`"
            )
        if re.match(r"[\w-]+ *\t[^:]*$", line):
            raise AccompanistError(
                f"line {index + 1} has a tab in place of a colon; write `name: value`"
            )


def _table(mapping: Any, depth: int) -> dict[str, Any]:
    values: dict[str, Any] = {}
    TABLE_LINES.check(len(mapping.value))
    for key, node in mapping.value:
        name = key.value.strip().lower() if key.id == "scalar" else "?"
        if name in values:
            raise AccompanistError(
                f"{name} is set twice, again on line {key.start_mark.line + 1}; remove one"
            )
        if node.id == "scalar":
            values[name] = None if node.tag.endswith(":null") else node.value
        else:
            values[name] = _table(node, depth - 1) if node.id == "mapping" and depth else []
    return values
