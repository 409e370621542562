"""The YAML of a settings file, as tables of text.

Only the node tree is built. So no tag makes an object, and `staff:1` or `010` stay as they are.
"""

import re
from typing import Any

from accompanist.settings.model import GROUPS
from accompanist.support.errors import AccompanistError
from accompanist.support.limits import TABLE_LINES

_DEEPEST_TABLE = 3  # a part's, in `mix`, in its group
_HOW_TO_WRITE = "write one `name: value` on each line"


def parse_tables(text: str) -> dict[str, Any]:
    import yaml

    lines = text.splitlines()
    plain = text.rstrip("\0\x1a").replace("\xa0", " ").expandtabs()
    try:
        root = yaml.compose(plain, yaml.SafeLoader)
    except (yaml.YAMLError, RecursionError) as error:
        place = "it"
        if mark := getattr(error, "problem_mark", None):
            _refuse_tabs(lines[: mark.line + 1])
            place = f"line {mark.line + 1}"
        raise AccompanistError(f"{place} is not valid YAML; {_HOW_TO_WRITE}") from None
    if root is None:
        return {}
    if not isinstance(root, yaml.MappingNode):
        _refuse_tabs(lines)
        raise AccompanistError(f"it holds no settings; {_HOW_TO_WRITE}")
    for key, node in root.value:
        may_span_lines = str(key.value).strip().lower() in ("mix", *GROUPS)
        if not may_span_lines and node.end_mark.line > key.start_mark.line:
            end = node.end_mark.line + bool(node.end_mark.column)
            _refuse_tabs(lines[:end], first=key.start_mark.line + 1)
    return _table(root, _DEEPEST_TABLE)


def _refuse_tabs(lines: list[str], first: int = 0) -> None:
    """For lines that went wrong. A tab is invisible, so the last one is named as the cause."""
    for index in reversed(range(first, len(lines))):
        if re.match(r" *\t\s*[^\s#]", lines[index]):
            raise AccompanistError(
                f"line {index + 1} is indented with a tab; "
                "remove it, or use spaces within a group or `mix`"
            )
        if re.match(r"[\w-]+ *\t[^:]*$", lines[index]):
            raise AccompanistError(
                f"line {index + 1} has a tab in place of a colon; write `name: value`"
            )


def _table(mapping: Any, depth: int) -> dict[str, Any]:
    values: dict[str, Any] = {}
    TABLE_LINES.check(len(mapping.value))
    for key, node in mapping.value:
        name = key.value.strip().lower() if key.id == "scalar" else "?"
        if name in values:
            line = key.start_mark.line + 1
            raise AccompanistError(f"{name} is set twice, again on line {line}; remove one")
        if node.id == "scalar":
            values[name] = None if node.tag.endswith(":null") else node.value
        elif node.id == "mapping" and depth:
            values[name] = _table(node, depth - 1)
        else:
            values[name] = []  # no setting takes a list, so its check names the fault
    return values
