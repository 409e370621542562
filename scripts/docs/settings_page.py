"""The reference page of the settings, from the comments in configs/default.yaml."""

from collections.abc import Iterator
from itertools import takewhile

from accompanist.cli.main import accompanist
from accompanist.cli.options import NOTATION_HINTS
from accompanist.settings.model import GROUPS
from accompanist.support.bundled import presets
from scripts.docs.blocks import bullets, code, paragraph, prose

INTRODUCTION = """
This page lists every setting under its group, as `configs/default.yaml` does. In a settings file,
a setting may stand under its group or by itself. [Use settings](../how-to/use-settings.md) shows
how to write such a file.
"""
# Flags that are not named after the setting that they change, by command and parameter.
SETTING_OF_FLAG = {("transcribe", "method"): "transcriber"}


def settings_page() -> Iterator[str]:
    yield "# Settings"
    yield paragraph(INTRODUCTION)
    comment: list[str] = []
    for line in presets()["default"].read_text(encoding="utf-8").splitlines():
        if line.lstrip().startswith("#"):
            comment.append(line.lstrip().removeprefix("#").removeprefix(" "))
            continue
        name, _, default = line.strip().partition(":")
        if name in GROUPS:
            yield f"## {name}"
            yield from _describe_comment(comment)
        elif line.startswith(" "):
            yield f"### `{name}`"
            yield from _describe_comment(comment)
            yield bullets(_facts(name, default.strip()))
        comment = []
    yield from _describe_presets()


def _describe_comment(lines: list[str]) -> Iterator[str]:
    """The indented lines of a comment are an example."""
    text = [line for line in lines if not line.startswith(" ")]
    example = [line.removeprefix("  ") for line in lines if line.startswith(" ")]
    if text:
        yield paragraph(prose(" ".join(text)))
    if example:
        yield code("yaml", example)


def _facts(setting: str, default: str) -> Iterator[str]:
    yield f"Default: `{default}`" if default else "Default: empty"
    flag = None
    commands = []
    for name, command in sorted(accompanist.commands.items()):
        for parameter in command.params:
            changed = SETTING_OF_FLAG.get((name, parameter.name), parameter.name)
            # The --tempo of `transcribe` and `correct` is a hint about the input, not the setting.
            if changed == setting and parameter not in NOTATION_HINTS:
                flag = parameter.opts[0]
                commands.append(f"[{name}](commands.md#{name})")
    if flag:
        yield f"Flag: `{flag}`, of {', '.join(commands)}"


def _describe_presets() -> Iterator[str]:
    yield "## Presets"
    yield "Give `--config` the name of a preset. The preset `default` changes nothing."
    for name, path in presets().items():
        if name == "default":
            continue
        lines = path.read_text(encoding="utf-8").splitlines()
        comment = list(takewhile(lambda line: line.startswith("#"), lines))
        yield f"### `{name}`"
        yield from _describe_comment([line.removeprefix("# ") for line in comment])
        yield code("yaml", lines[len(comment) :])
