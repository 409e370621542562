"""Reading settings. Flags beat the file, and the file beats the defaults."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from accompanist.settings.checks import check_setting
from accompanist.settings.model import GROUPS, Settings, make_settings
from accompanist.settings.yaml_tables import parse_tables
from accompanist.support.bundled import presets
from accompanist.support.errors import AccompanistError, naming
from accompanist.support.files import decode_text, read_bytes
from accompanist.support.limits import SETTINGS_SIZE

_READABLE_VERSIONS = ("1", "2")  # version 1 has no groups


def load_settings(config: str | None, flags: Mapping[str, object]) -> Settings:
    """`config` is a YAML file or a preset's name. A flag that is None was not given."""
    values = _read_config(config) if config else {}
    given = {name: check_setting(name, value) for name, value in flags.items() if value is not None}
    if given.get("input") and not given.get("mic_device"):
        given.setdefault("mic", "off")  # naming a keyboard overrides the file's microphone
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
        values = parse_tables(decode_text(data))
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
        settings = (value or {}) if is_group else {key: value}
        for spelled, each in settings.items():
            name = spelled.replace("-", "_")
            if name in flat:
                raise AccompanistError(f"{name} is set twice; remove one")
            flat[name] = each
    return flat
