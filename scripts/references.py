"""The manual's reference pages, from the declaration and the settings."""

from collections.abc import Iterable, Sequence

from contexts.declaration import Field, Shape
from contexts.model import SHAPES
from contexts.model.common import COMMON
from contexts.namespaces import PREFIXES
from service.settings import Settings

_GENERATED = "<!-- Written by `make generate`. -->"


def _table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in (headings, ["---"] * len(headings), *rows))


def _prefixed(iri: str) -> str:
    prefix = max(
        (name for name, start in PREFIXES.items() if iri.startswith(start)), key=lambda name: len(PREFIXES[name])
    )
    return f"`{prefix}:{iri.removeprefix(PREFIXES[prefix])}`"


def _holds(field: Field) -> str:
    if field.choices:
        return " ".join(f"`{value}`" for value in field.choices.values)
    one = f"[{field.shape.name}](#{field.shape.name.lower()})" if field.shape else field.kind.name.lower()
    return ("list of " if field.many and not one.endswith("s") else "") + (
        f"link to {', '.join(field.targets)}" if field.targets else one
    )


def _attributes(fields: Iterable[Field]) -> str:
    def needed(field: Field) -> str:
        return "" if not field.need else f" Needed where {field.need.when}." if field.need.when else " Needed."

    rows = ([f"`{each.name}`", _prefixed(each.iri), _holds(each), each.description + needed(each)] for each in fields)
    return _table(["Attribute", "Predicate", "Holds", "Meaning"], rows)


def _section(shape: Shape) -> str:
    own = [field for field in shape.members if not (shape.singular and field in COMMON) and not field.ignored]
    ignored = ", ".join(f"`{field.name}`" for field in shape.members if field.ignored)
    note = (
        ignored and f"The model also lists these, which describe a component, and are kept with a warning: {ignored}."
    )
    return "\n\n".join(
        filter(
            None, [f"## {shape.name}", f"{shape.about} {_prefixed(shape.iri)}", _attributes(own) if own else "", note]
        )
    )


def attributes_page() -> str:
    intro = "Terms under `wg:` are Watergraph's own, for what the data model lacks."
    return "\n\n".join(
        ["# Attributes", _GENERATED, intro, "## On every entity", _attributes(COMMON), *map(_section, SHAPES.values())]
    )


def settings_page() -> str:
    rows = (
        [
            f"`WATERGRAPH_{name.upper()}`",
            f"`{field.default}`".lower() if field.default or field.default is False else "",
            str(field.description),
        ]
        for name, field in Settings.model_fields.items()
    )
    intro = "Each is an environment variable; a flag of the same name wins. A refusal at a limit names its setting."
    return "\n\n".join(["# Settings", _GENERATED, intro, _table(["Variable", "Default", "Sets"], rows)])
