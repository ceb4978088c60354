"""What each NGSI-LD operation does to an entity.

An attribute is changed as normalized JSON in the writer's own terms, and is then read as any payload is.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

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

Instance = dict[str, Json]  # one value of an attribute, with its members, such as {"type": "Property", "value": 1}
Combine = Callable[[Instance, Instance], Instance]  # makes one instance of the stored one and the given one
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
    attributes = {term: _complete_instances(term, given) for term, given in _without_times(members).items()}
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
    """Whether this is an attribute's members, perhaps without its value, and not a bare value."""
    if not isinstance(given, dict) or not given:
        return False
    names_its_kind = isinstance(given.get("type"), str) and given["type"] in VALUE_MEMBERS
    return is_wrapper(given) or names_its_kind or given.keys() <= set(MEMBERS)


def _instances(given: Json) -> list[Instance]:
    """An attribute as a list of instances, whether it came as several, as one, or as a bare value."""
    if isinstance(given, list) and given and all(map(_is_fragment, given)):
        return [_without_times(instance) for instance in given]
    if _is_fragment(given):
        return [_without_times(given)]
    return [{"value": given}]


def _complete_instances(term: str, given: Json) -> list[Instance]:
    """As `_instances`, but refuses an instance that has no value."""
    instances = _instances(given)
    for instance in instances:
        if not is_wrapper(instance):
            raise WatergraphError(f"{term} has no {VALUE_MEMBERS.get(instance.get('type', ''), 'value')}")
    return instances


def _is_null(instance: Instance) -> bool:
    """NGSI-LD deletes an instance by giving it a null value."""
    return any(member in instance and instance[member] in _NULL_VALUES for member in _VALUES)


def _replace(old: Instance, new: Instance) -> Instance:
    return new


def _overlay(old: Instance, new: Instance) -> Instance:
    """The given members take the place of the old ones, and a null deletes a member."""
    if "type" in new and new["type"] != old["type"]:
        raise WatergraphError(f"a {old['type']} cannot become a {new['type']}; replace the attribute instead")
    members = dict(old)
    for member, given in new.items():
        # Some clients send a relationship's target as `value`.
        name = VALUE_MEMBERS[old["type"]] if member in _VALUES else member
        members[name] = given
    return {member: given for member, given in members.items() if not _is_deleted(member, given)}


def _is_deleted(member: str, given: Json) -> bool:
    is_sub_attribute = member not in _VALUES and _is_fragment(given)
    return given in _NULLS or (is_sub_attribute and _is_null(given))


def _merge(old: Instance, new: Instance) -> Instance:
    """As `_overlay`, but objects and sub-attributes are merged too, at any depth."""
    merged = {member: _merged_member(member, old.get(member), given) for member, given in new.items()}
    return _overlay(old, merged)


def _merged_member(member: str, old: Json, new: Json) -> Json:
    is_sub_attribute = member not in (*_VALUES, *MEMBERS, "type")
    if not is_sub_attribute or new in _NULLS:
        return _merged_value(old, new)
    instances = _instances(new)
    if is_wrapper(old) and len(instances) == 1 and not _is_null(instances[0]):
        return _merge(old, instances[0])
    return new


def _merged_value(old: Json, new: Json) -> Json:
    """RFC 7396, but a geometry is replaced whole."""
    if not isinstance(new, dict) or not isinstance(old, dict) or is_geometry(new):
        return new
    merged = dict(old)
    for key, item in new.items():
        if item in _NULLS:
            merged.pop(key, None)
        else:
            merged[key] = _merged_value(old.get(key), item)
    return merged


def _stored(entity: Entity, term: str, terms: Terms) -> list[Instance]:
    """The instances that the entity has of an attribute, in the writer's terms."""
    name = attribute_name(entity, term, terms)
    if name not in entity.attributes:
        return []
    found = normalized(entity.attributes[name], entity.shape.fields.get(name), terms.spell)
    return found if isinstance(found, list) else [found]


def _dataset_of(instance: Instance) -> str:
    """As text, for a client may send a `datasetId` of any kind."""
    return str(instance.get("datasetId"))


def _combined(stored: list[Instance], given: list[Instance], combine: Combine) -> list[Instance]:
    """The given instances take the place of the stored ones with the same `datasetId`. The others stay."""
    stored_by_dataset: dict[str, list[Instance]] = {}
    for instance in stored:
        stored_by_dataset.setdefault(_dataset_of(instance), []).append(instance)

    changed_by_dataset: dict[str, list[Instance]] = {}
    for instance in given:
        dataset = _dataset_of(instance)
        replacements = changed_by_dataset.setdefault(dataset, [])
        if _is_null(instance):
            continue
        if dataset in stored_by_dataset:
            replacements.append(combine(stored_by_dataset[dataset][0], instance))
        else:
            replacements.append(instance)

    combined = []
    for instances in (stored_by_dataset | changed_by_dataset).values():
        combined.extend(instances)
    return combined


def _rewritten(entity: Entity, attributes: dict[str, list[Instance]], terms: Terms) -> Entity:
    """The entity with these attributes in place of its own. An attribute with no instances is deleted."""
    patch: dict[str, Json] = {}
    for term, instances in attributes.items():
        patch[term] = _complete_instances(term, instances) if instances else None
    findings: list[Finding] = []
    changed = patched(entity, patch, terms, findings)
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


class Appended(NamedTuple):
    entity: Entity
    written: list[str]  # the attributes that were written
    skipped: list[str]  # those with an instance that exists already, and was not to be overwritten


def appended(entity: Entity, document: Json, terms: Terms, *, overwrite: bool = True) -> Appended:
    entity, fragment = _fragment(entity, document, terms)
    attributes: dict[str, list[Instance]] = {}
    skipped = []
    for term, given in fragment.items():
        stored = _stored(entity, term, terms)
        protected = set() if overwrite else {_dataset_of(instance) for instance in stored}
        accepted = [instance for instance in given if _dataset_of(instance) not in protected]
        if len(accepted) < len(given):
            skipped.append(term)
        if accepted:
            attributes[term] = _combined(stored, accepted, _replace)
    return Appended(_rewritten(entity, attributes, terms), list(attributes), skipped)


def merged(entity: Entity, document: Json, terms: Terms, *, is_key_values: bool = False) -> Entity:
    entity, fragment = _fragment(entity, document, terms)
    if is_key_values:  # a value is a value, even where it looks like an attribute's members
        fragment = {term: [{"value": document[term]}] for term in fragment}
    attributes = {}
    for term, given in fragment.items():
        attributes[term] = _combined(_stored(entity, term, terms), given, _merge)
    return _rewritten(entity, attributes, terms)


def _existing(
    entity: Entity, term: str, terms: Terms, dataset: str | None, *, any_dataset: bool = False
) -> list[Instance]:
    """All the stored instances of an attribute. It refuses unless one of them is of the dataset."""
    stored = _stored(entity, term, terms)
    if any(any_dataset or instance.get("datasetId") == dataset for instance in stored):
        return stored
    message = f"{entity.id} has no attribute {term}"
    if dataset:
        message += f" with the datasetId {dataset}"
    elif stored:
        message += " with no datasetId"
    raise NotFoundError(message)


def with_attribute(entity: Entity, term: str, document: Json, terms: Terms, *, is_partial: bool) -> Entity:
    given = _without_times({member: item for member, item in document.items() if member != "@context"})
    if not given:
        raise WatergraphError('the body has no member to set, such as "value"')
    stored = _existing(entity, term, terms, given.get("datasetId"))
    return _rewritten(entity, {term: _combined(stored, [given], _overlay if is_partial else _replace)}, terms)


def without_attribute(entity: Entity, term: str, terms: Terms, dataset: str | None, *, delete_all: bool) -> Entity:
    stored = _existing(entity, term, terms, dataset, any_dataset=delete_all)
    kept = [] if delete_all else [instance for instance in stored if instance.get("datasetId") != dataset]
    return _rewritten(entity, {term: kept}, terms)
