"""What each NGSI-LD operation does to an entity.

An attribute is changed as normalized JSON in the writer's own terms, and is then read as any payload is.
"""

from collections.abc import Callable
from dataclasses import replace

from contexts.documents import VALUE_MEMBERS
from contexts.names import MEMBERS, is_iri
from contexts.terms import Terms
from graph.checks.validation import own_findings
from graph.editing import attribute_name, patched
from graph.entity import Entity, Json
from graph.errors import NotFoundError, WatergraphError, refuse_errors
from graph.findings import Finding, shown
from graph.forms.wrappers import is_wrapper
from graph.geometry import is_geometry
from graph.reading.entities import read_entity
from graph.reading.expansion import with_scenarios_expanded
from graph.reading.keywords import in_type_order, read_types, split_keywords
from graph.writing.ngsi import normalized
from service.ngsi.representation import SYSTEM_TIMES

Instance = dict[str, Json]
Combine = Callable[[Instance, Instance], Instance]
_NULL = "urn:ngsi-ld:null"
_NULLS = (None, _NULL)
_NULL_VALUES = (*_NULLS, {"@none": _NULL}, [_NULL])  # as a language map, and as a list
_VALUES = tuple(dict.fromkeys(VALUE_MEMBERS.values()))


def new_entity(document: Json, terms: Terms) -> Entity:
    keywords, members = split_keywords(document, terms)
    if not isinstance(keywords.get("@id"), str) or not is_iri(terms.reference(keywords["@id"])):
        raise WatergraphError(
            f"the id {shown(keywords.get('@id'))} is not a URI; write one such as urn:ngsi-ld:Pipe:P1"
        )
    attributes = {term: _whole(term, given) for term, given in _without_times(members).items()}
    findings: list[Finding] = []
    (raw,) = with_scenarios_expanded([{"@id": keywords["@id"], "@type": keywords.get("@type"), **attributes}], terms)
    entity = read_entity(raw, terms, findings)
    refuse_errors(own_findings([entity] if entity else [], findings))
    assert entity
    return entity


def _without_times(members: dict[str, Json]) -> dict[str, Json]:
    """These are the store's to set."""
    return {term: given for term, given in members.items() if term not in SYSTEM_TIMES}


def _is_fragment(given: Json) -> bool:
    """An attribute's members, perhaps without its value."""
    if not isinstance(given, dict) or not given:
        return False
    return (
        is_wrapper(given)
        or (isinstance(given.get("type"), str) and given["type"] in VALUE_MEMBERS)
        or given.keys() <= set(MEMBERS)
    )


def _instances(given: Json) -> list[Instance]:
    if isinstance(given, list) and given and all(map(_is_fragment, given)):
        return [_without_times(each) for each in given]
    return [_without_times(given) if _is_fragment(given) else {"value": given}]


def _whole(term: str, given: Json) -> Json:
    instances = _instances(given)
    for each in instances:
        if not is_wrapper(each):
            raise WatergraphError(f"{term} has no {VALUE_MEMBERS.get(each.get('type', ''), 'value')}")
    return instances


def _is_null(instance: Instance) -> bool:
    return any(member in instance and instance[member] in _NULL_VALUES for member in _VALUES)


def _replace(old: Instance, new: Instance) -> Instance:
    return new


def _overlay(old: Instance, new: Instance) -> Instance:
    """Some clients send a relationship's target as `value`."""
    if "type" in new and new["type"] != old["type"]:
        raise WatergraphError(f"a {old['type']} cannot become a {new['type']}; replace the attribute instead")
    renamed = {VALUE_MEMBERS[old["type"]] if member in _VALUES else member: given for member, given in new.items()}
    return {
        member: given
        for member, given in (old | renamed).items()
        if given not in _NULLS and not (_is_fragment(given) and member not in _VALUES and _is_null(given))
    }


def _merge(old: Instance, new: Instance) -> Instance:
    merged = {member: _merged_member(member, old.get(member), given) for member, given in new.items()}
    return _overlay(old, merged)


def _merged_member(member: str, old: Json, new: Json) -> Json:
    if member in _VALUES or member in (*MEMBERS, "type") or new in _NULLS:
        return _merged_value(old, new)
    (given, *others) = _instances(new)
    return _merge(old, given) if is_wrapper(old) and not others and not _is_null(given) else new


def _merged_value(old: Json, new: Json) -> Json:
    """RFC 7396, but a geometry is replaced whole."""
    if not isinstance(new, dict) or not isinstance(old, dict) or is_geometry(new):
        return new
    merged = old | {key: _merged_value(old.get(key), item) for key, item in new.items()}
    return {key: item for key, item in merged.items() if key not in new or item not in _NULLS}


def _stored(entity: Entity, term: str, terms: Terms) -> list[Instance]:
    name = attribute_name(entity, term, terms)
    found = (
        normalized(entity.attributes[name], entity.shape.fields.get(name), terms.spell)
        if name in entity.attributes
        else []
    )
    return found if isinstance(found, list) else [found]


def _combined(stored: list[Instance], given: list[Instance], combine: Combine) -> list[Instance]:
    """Each given instance takes the place of those of its dataset."""
    by_dataset: dict[str, list[Instance]] = {}
    for each in stored:
        by_dataset.setdefault(str(each.get("datasetId")), []).append(each)
    changed: dict[str, list[Instance]] = {}
    for each in given:
        olds = by_dataset.get(dataset := str(each.get("datasetId")))
        changed.setdefault(dataset, []).extend([] if _is_null(each) else [combine(olds[0], each) if olds else each])
    return [each for instances in (by_dataset | changed).values() for each in instances]


def _rewritten(entity: Entity, attributes: dict[str, list[Instance]], terms: Terms) -> Entity:
    findings: list[Finding] = []
    changed = patched(
        entity, {term: _whole(term, found) if found else None for term, found in attributes.items()}, terms, findings
    )
    refuse_errors(own_findings([changed], findings))
    return changed


def _fragment(entity: Entity, document: Json, terms: Terms) -> tuple[Entity, dict[str, list[Instance]]]:
    """The entity with any further types that a fragment gives it, and the fragment's attributes."""
    keywords, members = split_keywords(document, terms)
    if keywords.get("@id", entity.id) != entity.id:
        raise WatergraphError(f"the body's id is not {entity.id}")
    types = in_type_order([*entity.types, *read_types(keywords.get("@type"), terms)])
    if types[0] != entity.type and (entity.shape.singular or replace(entity, type=types[0]).shape.singular):
        raise WatergraphError(f"a {entity.type} cannot also be a {types[0]}; replace the entity instead")
    typed = replace(entity, type=types[0], meta={"types": types[1:]} if types[1:] else {})
    return typed, {term: _instances(given) for term, given in _without_times(members).items()}


def appended(
    entity: Entity, document: Json, terms: Terms, *, overwrite: bool = True
) -> tuple[Entity, list[str], list[str]]:
    """The changed entity, the attributes that were written, and those that were left as they were."""
    entity, fragment = _fragment(entity, document, terms)
    changes, left = dict[str, list[Instance]](), list[str]()
    for term, given in fragment.items():
        stored = _stored(entity, term, terms)
        taken = set() if overwrite else {str(each.get("datasetId")) for each in stored}
        fresh = [each for each in given if str(each.get("datasetId")) not in taken]
        left += [term] * (len(fresh) < len(given))
        changes |= {term: _combined(stored, fresh, _replace)} if fresh else {}
    return _rewritten(entity, changes, terms), list(changes), left


def merged(entity: Entity, document: Json, terms: Terms, *, is_key_values: bool = False) -> Entity:
    entity, fragment = _fragment(entity, document, terms)
    if is_key_values:  # a value is a value, even where it looks like an attribute's members
        fragment = {term: [{"value": document[term]}] for term in fragment}
    return _rewritten(
        entity,
        {term: _combined(_stored(entity, term, terms), given, _merge) for term, given in fragment.items()},
        terms,
    )


def _existing(
    entity: Entity, term: str, terms: Terms, dataset: str | None, *, any_dataset: bool = False
) -> list[Instance]:
    stored = _stored(entity, term, terms)
    if not any(any_dataset or each.get("datasetId") == dataset for each in stored):
        which = f" with the datasetId {dataset}" if dataset else " with no datasetId" if stored else ""
        raise NotFoundError(f"{entity.id} has no attribute {term}{which}")
    return stored


def with_attribute(entity: Entity, term: str, document: Json, terms: Terms, *, is_partial: bool) -> Entity:
    given = _without_times({member: item for member, item in document.items() if member != "@context"})
    if not given:
        raise WatergraphError('the body has no member to set, such as "value"')
    stored = _existing(entity, term, terms, given.get("datasetId"))
    return _rewritten(entity, {term: _combined(stored, [given], _overlay if is_partial else _replace)}, terms)


def without_attribute(entity: Entity, term: str, terms: Terms, dataset: str | None, *, delete_all: bool) -> Entity:
    stored = _existing(entity, term, terms, dataset, any_dataset=delete_all)
    return _rewritten(
        entity, {term: [] if delete_all else [each for each in stored if each.get("datasetId") != dataset]}, terms
    )
