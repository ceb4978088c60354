"""Generated payloads: every declared attribute, and anything that JSON can hold beside them."""

from hypothesis import strategies as st

from contexts.declaration import Kind
from contexts.model import TYPES
from contexts.model.common import LINKS, NODES

texts = st.text(st.characters(codec="utf-8"), max_size=8) | st.sampled_from(
    ['a "b"\\', "<x> & y", " padded ", "a\r\nb", "@id", "value", "Property", "1.0", "_:b", "é水💧"]
)
numbers = (
    st.integers(-(2**63), 2**63 - 1)
    | st.floats(allow_nan=False, allow_infinity=False)
    | st.sampled_from([1.0, 0.1 + 0.2, 1.222e-11])
)
times = st.sampled_from(["2024-05-01T10:00:00Z", "2024-05-01T10:00:00.123456789+02:00", "2024-05-01T10:00:00.000Z"])
iris = st.builds("urn:ngsi-ld:{}:{}".format, st.sampled_from([*NODES, *LINKS]), st.sampled_from(["1", "a%20b", "n:é"]))
points = st.builds(lambda axes: {"type": "Point", "coordinates": axes}, st.lists(numbers, min_size=2, max_size=3))
json_values = st.recursive(
    texts | numbers | st.booleans(),
    lambda inner: st.lists(inner | st.none(), max_size=3) | st.dictionaries(texts, inner | st.none(), max_size=3),
    max_leaves=6,
)
unknown_names = st.sampled_from(
    ["colour", "my name", "größe", "100%", "label", "position", "https://example.org/ns#size", "a/b"]
)
members = st.fixed_dictionaries(
    {},
    optional={
        "unitCode": st.sampled_from(["MTR", "xxx"]),
        "observedAt": times,
        "datasetId": st.sampled_from(["urn:d:1", "urn:d:2"]),
    },
)


def _wrapped(kind, member, value, more):
    return st.builds(lambda item, extra: {"type": kind, member: item, **extra}, value, more)


def _unknown(more):
    return st.one_of(
        _wrapped(
            "Property", "value", json_values | st.builds(lambda at: {"@type": "DateTime", "@value": at}, times), more
        ),
        _wrapped("Relationship", "object", iris | st.lists(iris, max_size=3), more),
        _wrapped("GeoProperty", "value", points, more),
        _wrapped("LanguageProperty", "languageMap", st.dictionaries(st.sampled_from(["en", "fr"]), texts), more),
        _wrapped("JsonProperty", "json", json_values, more),
        _wrapped("ListRelationship", "objectList", st.lists(iris, max_size=3), more),
    )


extras = st.just({}) | st.builds(
    lambda a, b: a | b, members, st.dictionaries(unknown_names, _unknown(members), max_size=1)
)


def _one_or_several(instance):
    return instance | st.lists(instance, min_size=2, max_size=3)


def _declared(field):
    if field.shape:
        instance = st.builds(
            lambda parts, more: parts | more, _attributes(field.shape, whole=True), members.map(_without_unit)
        )
        return st.lists(instance, min_size=1, max_size=3) if field.many else instance
    value = {
        Kind.NUMBER: numbers if field.minimum is None else numbers.map(abs).filter(lambda number: number < 2**63),
        Kind.NUMBERS: st.lists(numbers, max_size=4),
        Kind.TEXT: texts,
        Kind.TEXTS: texts | st.lists(texts, max_size=3),
        Kind.FLAG: st.booleans(),
        Kind.TIME: times,
        Kind.CHOICE: st.sampled_from(field.choices.values if field.choices else [None]),
        Kind.LINK: st.lists(iris, max_size=4) if field.many else iris,
        Kind.GEOMETRY: points,
        Kind.JSON: texts | numbers,
    }[field.kind]
    return value | _one_or_several(_wrapped("Property", "value", value, extras))


def _without_unit(more):
    return {name: text for name, text in more.items() if name != "unitCode"}


@st.composite
def _attributes(draw, shape, whole=False):
    fields = draw(st.lists(st.sampled_from(shape.members), max_size=4, min_size=whole)) if shape else []
    found = {field.name: draw(_declared(field)) for field in fields}
    if whole:
        found |= {name: draw(texts.filter(bool)) for name in found.keys() & {shape.main}}
    return found | draw(
        st.dictionaries(
            unknown_names.filter(lambda name: not (shape and name in shape.fields)),
            _one_or_several(_unknown(extras)),
            max_size=1 if whole else 2,
        )
    )


@st.composite
def payloads(draw, kinds=(*TYPES, "SimulationScenario", "Device", "https://example.org/ns#Thing")):
    kind = draw(st.sampled_from(kinds))
    return {"id": draw(iris | st.just("https://example.org/a#b")), "type": kind, **draw(_attributes(TYPES.get(kind)))}
