"""The manual's reference pages, from the declaration and the settings."""

from collections.abc import Iterable, Sequence

from contexts.declaration import Field, Shape
from contexts.model import SHAPES
from contexts.model.common import COMMON
from contexts.namespaces import PREFIXES
from service.settings import Settings

_GENERATED = "<!-- Written by `make generate`. -->"

_ATTRIBUTES_INTRO = """\
Look up an attribute's name, its RDF predicate, its kind of value and its unit. A number with no `unitCode` is in the
unit given here, its *declared unit*. So this pipe is 150 mm wide and 80 m long:

```json
{"id": "P1", "type": "Pipe", "startsAt": "J1", "endsAt": "J2", "diameter": 150, "length": 80, "roughness": 120}
```

An attribute marked "Needed" gives the [finding](findings.md) `missing-attribute` when it is absent. Terms under `wg:`
are Watergraph's own, for what the data model lacks."""

_SETTINGS_INTRO = """\
You can change each setting with an environment variable. This allows one run to take an hour:

```sh
WATERGRAPH_RUN_TIMEOUT_S=3600 watergraph serve
```

Some settings also have a flag, such as `--port`, which wins over the variable. A request that exceeds a limit gets an
error that names the setting. If a variable's name is nearly a setting's, such as `WATERGRAPH_READONLY`,
`watergraph serve` ignores it and logs a warning."""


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

    rows = (
        [f"`{field.name}`", _prefixed(field.iri), _holds(field), field.description + needed(field)] for field in fields
    )
    return _table(["Attribute", "Predicate", "Holds", "Meaning"], rows)


def _section(shape: Shape) -> str:
    own = [field for field in shape.members if not (shape.singular and field in COMMON) and not field.ignored]
    ignored = ", ".join(f"`{field.name}`" for field in shape.members if field.ignored)
    note = (
        ignored
        and f"The model also allows these attributes of components here. They are kept, with a warning: {ignored}."
    )
    return "\n\n".join(
        filter(
            None, [f"## {shape.name}", f"{shape.about} {_prefixed(shape.iri)}", _attributes(own) if own else "", note]
        )
    )


def attributes_page() -> str:
    common = ["## On every entity", _attributes(COMMON)]
    return "\n\n".join(["# Attributes", _GENERATED, _ATTRIBUTES_INTRO, *common, *map(_section, SHAPES.values())])


def settings_page() -> str:
    rows = (
        [
            f"`WATERGRAPH_{name.upper()}`",
            f"`{field.default}`".lower() if field.default or field.default is False else "",
            str(field.description),
        ]
        for name, field in Settings.model_fields.items()
    )
    return "\n\n".join(["# Settings", _GENERATED, _SETTINGS_INTRO, _table(["Variable", "Default", "Sets"], rows)])
