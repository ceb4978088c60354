"""The terms inside values: the keys of an object, and the words of a VocabProperty.

They are stored by their meaning, as the names of attributes are. A word that the writer's context does not define
anew is stored as it is written. So is everything in a JsonProperty, a JSON literal or a geometry.
"""

from collections.abc import Callable
from functools import cache, partial

from contexts.declaration import Field, Kind, Shape
from contexts.model.common import ADDRESS_PARTS
from contexts.names import OWN_TERMS, is_iri
from contexts.terms import Glossary, Terms
from graph.entity import PROPERTY, Attribute, Attributes, Instances, Json, inner_shape
from graph.geometry import is_geometry

# FIWARE's contexts take the parts of an address from schema.org, as they do `address` itself.
_NAMES = {
    **{iri: name for name, iri in OWN_TERMS.items()},
    **{f"{scheme}://schema.org/{name}": name for scheme in ("http", "https") for name in ADDRESS_PARTS},
}
Rename = Callable[[str], str]


@cache
def _core_terms() -> Terms:
    return Glossary().terms()


def stored_word(terms: Terms, word: str) -> str:
    name = terms.name(word)
    if name.startswith("@") or name == _core_terms().name(word):
        return word
    return _NAMES.get(name, name)


def spelled_word(terms: Terms, stored: str) -> str:
    """The reader's term for a stored word. Where the reader has none, the word stays as it is."""
    term = terms.spell(stored)
    return term if not is_iri(term) and stored_word(terms, term) == stored else stored


def stored_value(value: Json, kind: str, field: Field | None, terms: Terms) -> Json:
    return _translated(value, kind, field, partial(stored_word, terms))


def spelled_value(value: Json, kind: str, field: Field | None, terms: Terms) -> Json:
    return _translated(value, kind, field, partial(spelled_word, terms))


def stored_attributes(attributes: Attributes, shape: Shape, terms: Terms) -> dict[str, Instances]:
    """Attributes that were just read in these terms, as they are stored."""
    return _translated_attributes(attributes, shape, terms, partial(stored_word, terms))


def spelled_attributes(attributes: Attributes, shape: Shape, terms: Terms) -> dict[str, Instances]:
    return _translated_attributes(attributes, shape, terms, partial(spelled_word, terms))


def _translated_attributes(attributes: Attributes, shape: Shape, terms: Terms, rename: Rename) -> dict[str, Instances]:
    translated = dict(attributes)
    for name, instances in attributes.items():
        field = shape.fields.get(name)
        if not may_hold_terms({name: instances}) or (field and field.shape):
            continue
        if not terms.meaning(terms.spell(name, shape)).holds_json:
            translated[name] = tuple(_translated_instance(instance, field, terms, rename) for instance in instances)
    return translated


def may_hold_terms(attributes: Attributes) -> bool:
    for instances in attributes.values():
        for instance in instances:
            if isinstance(instance.value, (dict, list)) or instance.kind == "VocabProperty" or instance.attributes:
                return True
    return False


def _translated_instance(instance: Attribute, field: Field | None, terms: Terms, rename: Rename) -> Attribute:
    instance = instance._replace(value=_translated(instance.value, instance.kind, field, rename))
    if not instance.attributes:
        return instance
    return instance._replace(attributes=_translated_attributes(instance.attributes, inner_shape(field), terms, rename))


def _translated(value: Json, kind: str, field: Field | None, rename: Rename) -> Json:
    if field and field.kind is not Kind.JSON:
        return value
    if kind == "VocabProperty":
        return _with_words(value, rename)
    if kind in (PROPERTY, "ListProperty"):
        return _with_keys(value, rename)
    return value


def _with_words(value: Json, rename: Rename) -> Json:
    if isinstance(value, list):
        return [_with_words(item, rename) for item in value]
    return rename(value) if isinstance(value, str) else value


def _with_keys(value: Json, rename: Rename) -> Json:
    if isinstance(value, list):
        return [_with_keys(item, rename) for item in value]
    if not isinstance(value, dict) or "@value" in value or is_geometry(value):
        return value
    renamed = {}
    for key, item in value.items():
        new_key = rename(key)
        if new_key in value or new_key in renamed:  # two keys never become one
            new_key = key
        renamed[new_key] = _with_keys(item, rename)
    return renamed
