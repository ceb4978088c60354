"""The terms inside values: the keys of an object, and the words of a VocabProperty.

They are stored by their meaning, as the names of attributes are. A word that the writer's context does not define
anew is stored as it is written. So is everything in a JsonProperty or a geometry.
"""

from collections.abc import Callable
from functools import cache, partial

from contexts.declaration import Field, Kind
from contexts.names import OWN_TERMS, is_iri
from contexts.terms import Glossary, Terms
from graph.entity import PROPERTY, Json
from graph.geometry import is_geometry

_OWN_NAMES = {iri: name for name, iri in OWN_TERMS.items()}
Rename = Callable[[str], str]


@cache
def _core_terms() -> Terms:
    return Glossary().terms()


def stored_word(terms: Terms, word: str) -> str:
    name = terms.name(word)
    if name.startswith("@") or name == _core_terms().name(word):
        return word
    return _OWN_NAMES.get(name, name)


def spelled_word(terms: Terms, stored: str) -> str:
    """The reader's term for a stored word. Where the reader has none, the word stays as it is."""
    term = terms.spell(stored)
    return term if not is_iri(term) and stored_word(terms, term) == stored else stored


def stored_value(value: Json, kind: str, field: Field | None, terms: Terms) -> Json:
    return _translated(value, kind, field, partial(stored_word, terms))


def spelled_value(value: Json, kind: str, field: Field | None, terms: Terms) -> Json:
    return _translated(value, kind, field, partial(spelled_word, terms))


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
