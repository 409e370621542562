"""The reference page of the Python interface, from the NumPy-style docstrings.

It covers the names in `accompanist.__all__`, and the classes that their documented members hold or
return. Griffe reads the source, so nothing is imported.
"""

import re
from collections.abc import Iterator
from pathlib import Path

import griffe

from scripts.docs.blocks import WIDTH, bullets, code, paragraph, prose

ROOT = Path(__file__).resolve().parents[2]
INTRODUCTION = """
Import these names from `accompanist` itself. They keep working in later releases, but the modules
below them may change. [Use Python](../how-to/use-python.md) has whole programs.
"""
ABOUT_PARTS = """
You get objects of these classes from the names above. Their members are public, but the classes
are not exported, so do not import or construct them.
"""
_STARS = {griffe.ParameterKind.var_positional: "*", griffe.ParameterKind.var_keyword: "**"}

Definition = griffe.Class | griffe.Function | griffe.Attribute


def python_page() -> Iterator[str]:
    package = griffe.load("accompanist", search_paths=[ROOT])
    exported = [package[str(name)].final_target for name in package.exports]
    parts = _classes_within(exported, package)

    yield "# Python"
    yield paragraph(INTRODUCTION)
    yield bullets(_index_entry(definition) for definition in exported)
    for definition in exported:
        yield from _describe(definition, definition.name, "##")
    yield "## Parts of results"
    yield paragraph(ABOUT_PARTS)
    for definition in parts:
        yield from _describe(definition, definition.name, "###", shows_signature=False)


def _index_entry(definition: Definition) -> str:
    summary = definition.docstring.value.partition("\n\n")[0] if definition.docstring else ""
    return f"[`{definition.name}`](#{definition.name.lower()}): {prose(summary)}"


def _classes_within(exported: list[Definition], package: griffe.Module) -> list[griffe.Class]:
    """Our classes that can be reached from the exported names, besides those names themselves."""
    reached = list(exported)
    # The list grows while it is walked.
    for definition in reached:
        for path in _result_types(definition):
            found = _find_class(path, package)
            if found is not None and found not in reached:
                reached.append(found)
    return sorted(reached[len(exported) :], key=lambda definition: definition.name)


def _find_class(path: str, package: griffe.Module) -> griffe.Class | None:
    if not path.startswith("accompanist."):
        return None
    found = package[path.removeprefix("accompanist.")]
    if found.is_alias:
        found = found.final_target
    return found if found.is_class and not found.name.startswith("_") else None


def _result_types(definition: Definition) -> Iterator[str]:
    """The full names in the annotations of what a definition returns or holds."""
    if definition.is_class:
        names = [*_listed_attributes(definition), *_documented_members(definition)]
        for name in names:
            member = definition.members.get(name)
            if member is not None and not member.is_class:
                yield from _result_types(member)
    elif isinstance(definition.annotation, griffe.Expr):
        for element in definition.annotation.iterate(flat=True):
            if isinstance(element, griffe.ExprName):
                yield element.canonical_path


def _sections(definition: Definition) -> list[griffe.DocstringSection]:
    if not definition.docstring:
        return []
    # Apart from its owner, so that types stay as they are worded, and are not parsed as Python.
    return griffe.Docstring(definition.docstring.value).parse("numpy", warnings=False)


def _listed_attributes(owner: griffe.Class) -> list[str]:
    sections = [each for each in _sections(owner) if each.kind.value == "attributes"]
    entries = [entry for section in sections for entry in section.value]
    return [name.strip() for entry in entries for name in entry.name.split(",")]


def _documented_members(owner: griffe.Class) -> dict[str, Definition]:
    return {
        name: member
        for name, member in owner.members.items()
        if not name.startswith("_") and member.docstring
    }


def _describe(
    definition: Definition, title: str, level: str, *, shows_signature: bool = True
) -> Iterator[str]:
    yield f"{level} {title}"
    if shows_signature and (signature := _signature(definition)):
        yield code("python", signature)
    if definition.is_class:
        for base in definition.resolved_bases:
            yield f"It also has the members of `{base.name}`."
    for section in _sections(definition):
        yield from _describe_section(section)
    if definition.is_class:
        for name, member in _documented_members(definition).items():
            yield from _describe(member, f"{title}.{name}", f"{level}#")


def _signature(definition: Definition) -> list[str]:
    """The lines of a call, without annotations. Plain data has none: its attributes say it all."""
    function = definition.members.get("__init__") if definition.is_class else definition
    if function is None or not function.is_function or not function.lineno:
        return []
    arguments: list[str] = []
    for parameter in function.parameters:
        if parameter.name in ("self", "cls"):
            continue
        is_keyword_only = parameter.kind is griffe.ParameterKind.keyword_only
        if is_keyword_only and not any(each.startswith("*") for each in arguments):
            arguments.append("*")
        if parameter.kind in _STARS:
            arguments.append(_STARS[parameter.kind] + parameter.name)
        elif parameter.default is None:
            arguments.append(parameter.name)
        else:
            arguments.append(f"{parameter.name}={parameter.default}")
    call = f"{definition.name}({', '.join(arguments)})"
    if len(call) <= WIDTH:
        return [call]
    return [f"{definition.name}(", *(f"    {each}," for each in arguments), ")"]


def _describe_section(section: griffe.DocstringSection) -> Iterator[str]:
    kind = section.kind.value
    if kind == "text":
        yield prose(section.value)
    elif kind == "admonition":
        yield f"**{section.title}**"
        yield prose(section.value.description)
    elif kind == "examples":
        yield "**Examples**"
        for part_kind, text in section.value:
            is_code = part_kind is griffe.DocstringSectionKind.examples
            yield code("pycon", [text]) if is_code else prose(text)
    else:
        yield f"**{kind.capitalize()}**"
        yield bullets(_describe_entry(entry) for entry in section.value)


def _describe_entry(entry: griffe.DocstringElement) -> str:
    """A parameter, an attribute, a result or an exception."""
    name = getattr(entry, "name", "")
    kind = re.sub(r"[*<]", r"\\\g<0>", str(entry.annotation or ""))
    if not name:
        term = kind
    elif kind:
        term = f"`{name}` ({kind})"
    else:
        term = f"`{name}`"
    return f"{term}: {prose(entry.description)}" if entry.description else term
