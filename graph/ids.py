"""How entities and their parts are named."""

import re
from urllib.parse import quote, unquote

from contexts.names import is_iri

RESERVED = "urn:watergraph:"
UNRESOLVED = RESERVED + "unresolved:"
PART = RESERVED + "part:"
HISTORY = RESERVED + "history:"  # the private records that a backup holds too
_NGSI = "urn:ngsi-ld:"
BLANK = _NGSI + "BlankNode:"  # a blank node that is an entity of its own
SHARED_BLANK = BLANK + "shared-"
_BLANK_PART = re.compile(rf"{PART}[^#]*#blank[0-9.]+")
_ANY_BLANK = re.compile(rf"{BLANK}(shared-)?[0-9a-f]{{32}}|{_BLANK_PART.pattern}")
_MEANT_AS_URI = re.compile(r"urn:|https?://", re.IGNORECASE)
_UNSAFE = re.compile(r"%(?![0-9A-Fa-f]{2})|[^\w%/:?#@!$&'()*+,;=.~-]|#(?=.*#)", re.DOTALL)
_PLAIN = re.compile(r"[A-Za-z0-9_.~:-]*")


def as_iri(text: str) -> str | None:
    """The IRI that `text` is, or is meant to be but for a space or the like; None where it is a bare id."""
    if is_iri(text):
        return text
    if _MEANT_AS_URI.match(text):
        mended = _UNSAFE.sub(lambda match: quote(match[0], safe=""), text)
        return mended if is_iri(mended) else None
    return None


def urn(entity_type: str, *names: str) -> str:
    return _NGSI + ":".join(quote(step, safe="") for step in (entity_type, *names))


def entity_id(text: str, entity_type: str) -> str:
    return as_iri(text) or urn(re.split(r"[/#:]", entity_type)[-1], text)


def reference(text: str) -> str:
    return as_iri(text) or UNRESOLVED + quote(text, safe="")


def split(iri: str) -> tuple[str, str] | None:
    """The type that an NGSI-LD URN names, and the rest of it."""
    if not iri.startswith(_NGSI):
        return None
    entity_type, _, rest = iri.removeprefix(_NGSI).partition(":")
    return unquote(entity_type), rest


def bare_reference_to(iri: str) -> str | None:
    """The unresolved reference that could mean this entity."""
    parts = split(iri)
    return UNRESOLVED + parts[1] if parts and parts[1] and ":" not in parts[1] else None


def candidate(unresolved: str, entity_type: str) -> str:
    return f"{_NGSI}{entity_type}:{unresolved.removeprefix(UNRESOLVED)}"


def as_written(iri: str) -> str:
    """An id for a message: a bare reference is shown as its author wrote it."""
    return f'"{unquote(iri.removeprefix(UNRESOLVED))}"' if iri.startswith(UNRESOLVED) else iri


def part_iri(parent: str, name: str, key: int | str) -> str:
    """The IRI of an attribute's instance, such as a control, inside an entity or inside another part."""
    root = parent if parent.startswith(PART) else PART + _quoted(parent, keep_colons=True)
    return f"{root}/{_quoted(name)}/{key}"


def blank_iri(instance_iri: str, statement: int, number: int) -> str:
    """The store has an IRI for each blank node in a statement, so that it can find the node's triples again."""
    return f"{instance_iri}#blank{statement}.{number}"


def is_blank_part(iri: str) -> bool:
    return _BLANK_PART.fullmatch(iri) is not None


def is_blank(iri: str) -> bool:
    """Whether the IRI stands for what came as a blank node, and is exported as one."""
    return _ANY_BLANK.fullmatch(iri) is not None


def _quoted(text: str, *, keep_colons: bool = False) -> str:
    """Most text needs no quoting, and `quote` is slow to find that out."""
    kept = text if _PLAIN.fullmatch(text) else quote(text, safe=":")
    return kept if keep_colons else kept.replace(":", "%3A")


def locate(iri: str) -> tuple[str, list[tuple[str, int]]]:
    """The entity that an IRI is or lies in, and the steps from there, where its keys are positions."""
    if not iri.startswith(PART):
        return iri, []
    owner, _, steps = iri.removeprefix(PART).partition("/")
    return unquote(owner), [(unquote(name), int(index)) for name, index in re.findall(r"([^/]*)/([0-9]{1,9})/?", steps)]


def owner_of(iri: str) -> str:
    """The entity that an IRI is, or is a part of."""
    return unquote(iri.removeprefix(PART).partition("/")[0]) if iri.startswith(PART) else iri


def is_private(iri: str) -> bool:
    """Watergraph's own records, such as runs, are no part of the public graph."""
    return iri.startswith(RESERVED)
