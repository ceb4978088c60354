"""The words in which the data model is declared."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from enum import IntEnum, auto
from functools import cached_property
from typing import Literal, TypedDict, Unpack

from contexts.namespaces import OWN, WATER
from contexts.units import Measure


class Kind(IntEnum):
    NUMBER = auto()
    NUMBERS = auto()  # an ordered array, kept as one value
    TEXT = auto()
    TEXTS = auto()
    FLAG = auto()
    TIME = auto()
    CHOICE = auto()
    LINK = auto()
    GEOMETRY = auto()
    JSON = auto()
    STRUCTURE = auto()


_PLAIN_TYPES = {Kind.NUMBER: (int, float), Kind.TEXT: (str,), Kind.FLAG: (bool,)}


def _squeezed(word: str) -> str:
    return re.sub(r"[\s_-]", "", word).upper()


@dataclass(frozen=True, eq=False)
class Choices:
    """An enumeration, in the spelling of the model's JSON Schema."""

    name: str
    about: str
    meanings: Mapping[str, str]  # of each value
    synonyms: tuple[tuple[str, str], ...] = ()

    @cached_property
    def values(self) -> tuple[str, ...]:
        return tuple(self.meanings)

    @cached_property
    def _spellings(self) -> dict[str, str]:
        pairs = [(spelling, value) for value in self.values for spelling in (value, self.constant(value))]
        return {_squeezed(spelling): value for spelling, value in (*pairs, *self.synonyms)}

    def find(self, word: str) -> str | None:
        """The value that `word` spells, whatever its case and separators."""
        return word if word in self.values else self._spellings.get(_squeezed(word))

    @staticmethod
    def constant(value: str) -> str:
        """The value as GraphQL spells it."""
        words = re.sub(r"(?<=[a-z])(?=[A-Z])|-", "_", value)
        return re.sub(r"^2", "TWO_", words).upper()


@dataclass(frozen=True, slots=True)
class When:
    """Holds where the attribute `name` has one of `values`."""

    name: str
    values: tuple[str, ...]

    def __str__(self) -> str:
        return f"{self.name} is {' or '.join(self.values)}"


@dataclass(frozen=True, slots=True)
class Need:
    """That an attribute must be there, and how grave its absence is."""

    severity: Literal["ERROR", "WARNING"]
    when: When | None = None
    unless: tuple[str, ...] = ()  # other attributes, any of which does as well


REQUIRED = Need("ERROR")
EXPECTED = Need("WARNING")


class Options(TypedDict, total=False):
    iri: str
    term: str
    measure: Measure | None
    minimum: float
    need: Need | None
    used_when: When
    yields_to: str
    many: bool
    inverse: str | None
    targets: tuple[str, ...]
    misspellings: tuple[str, ...]
    boxed: bool
    observed: bool
    ignored: bool


@dataclass(frozen=True, eq=False)
class Field:
    """An attribute of an entity type, or a part of a structured attribute."""

    name: str
    kind: Kind
    about: str
    iri: str = ""
    term: str = ""  # its word in our JSON-LD contexts, if that is not its name
    measure: Measure | None = None
    minimum: float | None = None
    choices: Choices | None = None
    targets: tuple[str, ...] = ()  # the types that a link may point at; none means any
    inverse: str | None = None  # the name of the link as seen from its target
    shape: "Shape | None" = None
    many: bool = False
    need: Need | None = None
    used_when: When | None = None
    yields_to: str = ""  # where both are given, a run reads this other attribute in its place
    misspellings: tuple[str, ...] = ()
    boxed: bool = False  # the JSON Schema wants {"value": ...} even in key-values
    is_count: bool = False  # a number that GraphQL serves as an Int
    observed: bool = False  # a reading from a device
    ignored: bool = False  # the model lists it on a scenario, but it describes a component

    def __post_init__(self) -> None:
        if not self.iri:
            object.__setattr__(self, "iri", WATER + self.name)
        if not self.term:
            object.__setattr__(self, "term", self.name)

    def but(self, **options: Unpack[Options]) -> "Field":
        return replace(self, **options)

    @cached_property
    def plain_types(self) -> tuple[type, ...]:
        """The Python types of the values that need no reading."""
        return () if self.many else _PLAIN_TYPES.get(self.kind, ())

    @cached_property
    def is_time(self) -> bool:
        return self.kind is Kind.TIME

    @cached_property
    def has_rules(self) -> bool:
        """Whether a value of the right type, with no unit, can still get a finding."""
        may_be_unused = self.ignored or self.used_when or self.yields_to
        return bool(may_be_unused or self.shape or self.minimum is not None or self.is_time)

    @property
    def description(self) -> str:
        unit = f" In {self.measure.symbol}." if self.measure and self.measure.symbol else ""
        used = f" Used only where {self.used_when}." if self.used_when else ""
        return self.about + unit + used + (" A run ignores it on a scenario." if self.ignored else "")


@dataclass(frozen=True, eq=False)
class Shape:
    """An entity type, or the form of a structured attribute such as a control."""

    name: str
    iri: str
    about: str
    members: tuple[Field, ...]
    singular: str = ""  # what the API calls one of them; entity types only
    main: str = ""  # the part that NGSI-LD writes as the structure's own `value`
    naming: str = ""  # the part that names the attribute which `main` is a value of

    @cached_property
    def fields(self) -> Mapping[str, Field]:
        return {field.name: field for field in self.members}

    @cached_property
    def spellings(self) -> Mapping[str, Field]:
        """Each field under its name, its term, its IRI and its known misspellings."""
        spellings: dict[str, Field] = {}
        for field in self.members:
            spellings |= dict.fromkeys((field.name, field.term, field.iri, *field.misspellings), field)
        return spellings

    @cached_property
    def structures(self) -> tuple[Field, ...]:
        """The fields that hold parts."""
        return tuple(field for field in self.members if field.shape)

    @cached_property
    def needed(self) -> tuple[Field, ...]:
        return tuple(field for field in self.members if field.need)


def number(name: str, about: str, **options: Unpack[Options]) -> Field:
    return Field(name, Kind.NUMBER, about, **options)


def count(name: str, about: str) -> Field:
    return Field(name, Kind.NUMBER, about, is_count=True)


def numbers(name: str, about: str, **options: Unpack[Options]) -> Field:
    return Field(name, Kind.NUMBERS, about, **options)


def text(name: str, about: str, **options: Unpack[Options]) -> Field:
    return Field(name, Kind.TEXT, about, **options)


def flag(name: str, about: str, **options: Unpack[Options]) -> Field:
    return Field(name, Kind.FLAG, about, **options)


def time(name: str, about: str, **options: Unpack[Options]) -> Field:
    return Field(name, Kind.TIME, about, **options)


def choice(name: str, choices: Choices, about: str, **options: Unpack[Options]) -> Field:
    return Field(name, Kind.CHOICE, about, choices=choices, **options)


def link(name: str, to: str | Iterable[str], about: str, **options: Unpack[Options]) -> Field:
    options["targets"] = (to,) if isinstance(to, str) else tuple(to)
    return Field(name, Kind.LINK, about, **options)


def structure(name: str, shape: Shape, about: str, **options: Unpack[Options]) -> Field:
    return Field(name, Kind.STRUCTURE, about, shape=shape, **options)


def own(*fields: Field) -> tuple[Field, ...]:
    """The same fields, in Watergraph's namespace: for what the data model lacks."""
    return tuple(field.but(iri=OWN + field.name) for field in fields)


def own_as(**fields: Field) -> tuple[Field, ...]:
    """Like `own`, each under a longer term. Our contexts then leave common words, such as `kind`, to their users."""
    return tuple(field.but(iri=OWN + term, term=term) for term, field in fields.items())
