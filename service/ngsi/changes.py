"""What each NGSI-LD operation does to an entity.

An attribute is changed as normalized JSON in the writer's own terms, and is then read as any payload is.
"""

from dataclasses import replace
from typing import NamedTuple

from contexts.declaration import Shape
from contexts.documents import VALUE_MEMBERS
from contexts.model import UNDECLARED, shape_of
from contexts.names import DEFAULT_DATASET, is_iri
from contexts.terms import Terms
from graph.checks.validation import own_findings
from graph.editing import attribute_name, patched
from graph.entity import Entity, Json
from graph.errors import NotFoundError, WatergraphError, refuse_errors
from graph.findings import Finding, shown
from graph.forms.wrappers import stated_kind
from graph.geometry import is_geometry
from graph.reading.entities import read_entity
from graph.reading.expansion import with_scenarios_expanded
from graph.reading.keywords import in_type_order, read_types, split_keywords
from graph.writing.ngsi import normalized
from service.ngsi.combining import Combiner, Mode
from service.ngsi.instances import (
    VALUES,
    Instance,
    by_dataset,
    dataset_of,
    is_deletion,
    read_attribute,
    read_instance,
    refuse_rivals,
    without_times,
)
from service.ngsi.scopes import SCOPE, scopes_in

Fragment = dict[str, list[Instance]]  # the instances of each attribute, by the writer's term for it
_NOT_OVERWRITTEN = "it exists, and noOverwrite was given"


def new_entity(document: Json, terms: Terms) -> Entity:
    keywords, members = split_keywords(document, terms)
    if not isinstance(keywords.get("@id"), str) or not is_iri(terms.reference(keywords["@id"])):
        raise WatergraphError(
            f"the id {shown(keywords.get('@id'))} is not a URI; write one such as urn:ngsi-ld:Pipe:P1"
        )
    types = _given_types(keywords.get("@type"), terms)
    shape = shape_of(types[0]) if types else UNDECLARED
    attributes = {}
    for term, given in _read_fragment(members, shape, terms).items():
        field = shape.spellings.get(terms.name(term))
        attributes[term] = Combiner(term, field, Mode.CREATE, terms).combined([], given) or None
    findings: list[Finding] = []
    (raw,) = with_scenarios_expanded([{"@id": keywords["@id"], "@type": keywords.get("@type"), **attributes}], terms)
    entity = read_entity(raw, terms, findings)
    refuse_errors(own_findings([entity] if entity else [], findings))
    assert entity
    return entity


def _given_types(given: Json, terms: Terms) -> list[str]:
    for item in given if isinstance(given, list) else [given]:
        if item is not None and (not isinstance(item, str) or terms.name(item).startswith("@")):
            raise WatergraphError(f"{shown(item)} cannot be a type; give a name, such as Pipe")
    return read_types(given, terms)


def _read_fragment(members: dict[str, Json], shape: Shape, terms: Terms) -> Fragment:
    """An attribute that is given under several spellings goes by the first."""
    fragment: Fragment = {}
    first_terms: dict[str, str] = {}
    for term, given in without_times(members).items():
        field = shape.spellings.get(terms.name(term))
        first_term = first_terms.setdefault(field.name if field else terms.name(term), term)
        instances = fragment.setdefault(first_term, [])
        instances += read_attribute(term, given, field, terms)
        refuse_rivals(first_term, instances, field)
    return fragment


def _stored(entity: Entity, term: str, terms: Terms) -> list[Instance]:
    """The instances that the entity has of an attribute, in the writer's terms."""
    name = attribute_name(entity, term, terms)
    if name not in entity.attributes:
        return []
    found = normalized(entity.attributes[name], entity.shape.fields.get(name), terms.spell)
    return found if isinstance(found, list) else [found]


def _combined(entity: Entity, term: str, given: list[Instance], mode: Mode, terms: Terms) -> list[Instance]:
    field = entity.shape.spellings.get(terms.name(term))
    return Combiner(term, field, mode, terms).combined(_stored(entity, term, terms), given)


def _rewritten(entity: Entity, attributes: Fragment, terms: Terms) -> Entity:
    """The entity with these attributes in place of its own. An attribute with no instances is deleted."""
    findings: list[Finding] = []
    changed = patched(entity, {term: instances or None for term, instances in attributes.items()}, terms, findings)
    refuse_errors(own_findings([changed], findings))
    return changed


def _with_given_types(entity: Entity, document: Json, terms: Terms) -> tuple[Entity, dict[str, Json]]:
    """The entity with any further types that a fragment gives it, and the fragment's other members."""
    keywords, members = split_keywords(document, terms)
    if keywords.get("@id", entity.id) != entity.id:
        raise WatergraphError(f"the body's id is not {entity.id}")
    types = in_type_order([*entity.types, *_given_types(keywords.get("@type"), terms)])
    if _lacks_attribute_name(entity, document, terms, adds_type=len(types) > len(entity.types)):
        raise WatergraphError('the body is one attribute with no name; send it as in {"diameter": {"value": 150}}')
    if types[0] != entity.type and (entity.shape.singular or replace(entity, type=types[0]).shape.singular):
        raise WatergraphError(f"a {entity.type} cannot also be a {types[0]}; replace the entity instead")
    return replace(entity, type=types[0], meta={"types": types[1:]} if types[1:] else {}), members


def _lacks_attribute_name(entity: Entity, document: Json, terms: Terms, *, adds_type: bool) -> bool:
    """Whether a fragment is really one attribute's members. A Device can have an attribute named `value`."""
    if adds_type and (stated_kind(document) or is_geometry(document)):
        return document["type"] in VALUE_MEMBERS or not document.keys().isdisjoint((*VALUES, "coordinates"))
    if "id" in document or ("type" in document and not adds_type):
        return False
    for member in VALUES:
        is_new = member in document and attribute_name(entity, member, terms) not in entity.attributes
        if is_new and not (isinstance(document[member], dict) and stated_kind(document[member])):
            has_own_members = not document.keys().isdisjoint(("type", "unitCode", "observedAt", "datasetId"))
            return has_own_members or member != "value" or entity.shape is not UNDECLARED
    return False


class Appended(NamedTuple):
    entity: Entity
    written: list[str]  # the attributes that were written
    skipped: dict[str, str]  # those with an instance that was not, each with the reason

    def report(self) -> dict[str, Json]:
        skipped = [{"attributeName": term, "reason": reason} for term, reason in self.skipped.items()]
        return {"updated": self.written, "notUpdated": skipped}


def appended(entity: Entity, document: Json, terms: Terms, *, overwrite: bool = True) -> Appended:
    entity, members = _with_given_types(entity, document, terms)
    attributes: Fragment = {}
    skipped = {}
    for term, given in _read_fragment(members, entity.shape, terms).items():
        if terms.name(term) == SCOPE and not overwrite and (scopes := _joined_scopes(entity, given)):
            attributes[term] = [{"value": scopes if len(scopes) > 1 else scopes[0]}]
            continue
        protected = {} if overwrite else by_dataset(_stored(entity, term, terms))
        accepted = [instance for instance in given if dataset_of(instance) not in protected]
        if len(accepted) < len(given):
            skipped[term] = _NOT_OVERWRITTEN
        if accepted:
            attributes[term] = _combined(entity, term, accepted, Mode.REPLACE, terms)
    return Appended(_rewritten(entity, attributes, terms), list(attributes), skipped)


def _joined_scopes(entity: Entity, given: list[Instance]) -> list[str]:
    """The stored scopes and then the given ones. It is empty unless both are scopes."""
    stored, added = scopes_in(entity.get(SCOPE)), scopes_in(given[0].get("value"))
    return list(dict.fromkeys(stored + added)) if stored and added and not is_deletion(given[0]) else []


def merged(entity: Entity, document: Json, terms: Terms, *, is_key_values: bool = False) -> Entity:
    entity, members = _with_given_types(entity, document, terms)
    if is_key_values:
        members = {term: _from_key_value(value, _stored(entity, term, terms)) for term, value in members.items()}
    attributes = {}
    for term, given in _read_fragment(members, entity.shape, terms).items():
        attributes[term] = _combined(entity, term, given, Mode.MERGE, terms)
    return _rewritten(entity, attributes, terms)


def _from_key_value(value: Json, stored: list[Instance]) -> list[Instance]:
    """A value is a value, even where it looks like an attribute's members. A stored instance keeps its kind."""
    stored_by_dataset = by_dataset(stored)
    instances = []
    for dataset, item in _values_by_dataset(value, stored).items():
        instance = _with_value_member(item, stored_by_dataset.get(dataset, [{}])[0])
        instances.append(instance if dataset == DEFAULT_DATASET else instance | {"datasetId": dataset})
    return instances


def _with_value_member(item: Json, old: Instance) -> Instance:
    """Some kinds keep their member even in key-values, as in `{"languageMap": {"en": "pump"}}`."""
    for member in ("languageMap", "json", "vocab", "valueList", "objectList"):
        if isinstance(item, dict) and item.keys() == {member} and (member in old or not old):
            return item
        if member in old:
            return {member: item}
    return {"value": item}


def _values_by_dataset(value: Json, stored: list[Instance]) -> dict[str, Json]:
    """Several instances come as `{"dataset": {"@none": 1, "urn:ngsi-ld:Dataset:a": 2}}`."""
    datasets = value.get("dataset") if isinstance(value, dict) and len(value) == 1 else None
    if isinstance(datasets, dict) and datasets:
        known = {DEFAULT_DATASET, *by_dataset(stored)}
        if all(dataset in known or is_iri(dataset) for dataset in datasets):
            return datasets
    return {DEFAULT_DATASET: value}


def _require(entity: Entity, term: str, terms: Terms, dataset: str | None) -> list[Instance]:
    """All the stored instances of an attribute. It refuses unless one of them is of the dataset, if one is given."""
    if terms.name(term).startswith("@") or term.startswith("@"):
        raise WatergraphError(f"{shown(term)} is not the name of an attribute")
    stored = _stored(entity, term, terms)
    if stored and (dataset is None or dataset in by_dataset(stored)):
        return stored
    message = f"{entity.id} has no attribute {term}"
    if dataset not in (None, DEFAULT_DATASET):
        message += f" with the datasetId {dataset}"
    elif stored:
        message += " with no datasetId"
    raise NotFoundError(message)


def with_attribute(entity: Entity, term: str, document: Json, terms: Terms, *, is_partial: bool) -> Entity:
    given = without_times({member: item for member, item in document.items() if member != "@context"})
    if not given:
        raise WatergraphError('the body has no member to set, such as "value"')
    if is_geometry(given):
        given = {"value": given}
    stored = _require(entity, term, terms, dataset_of(given))
    if given.keys() - {"id", "type"} == {term} and term not in VALUES and not any(term in old for old in stored):
        raise WatergraphError(f'the path names {term}, so the body holds only its members, as in {{"value": 150}}')
    instances = read_instance(term, given, entity.shape.spellings.get(terms.name(term)), terms)
    is_split_by_language = "languageMap" in given and "languageMap" not in instances[0]
    mode = Mode.UPDATE if is_partial and not is_split_by_language else Mode.REPLACE
    return _rewritten(entity, {term: _combined(entity, term, instances, mode, terms)}, terms)


def without_attribute(entity: Entity, term: str, terms: Terms, dataset: str, *, delete_all: bool) -> Entity:
    stored = _require(entity, term, terms, None if delete_all else dataset)
    kept = [] if delete_all else [instance for instance in stored if dataset_of(instance) != dataset]
    return _rewritten(entity, {term: kept}, terms)
