"""An attribute in a request, as a list of instances. What would be lost or misread is refused here.

An instance is one value of an attribute with its members, such as `{"type": "Property", "value": 1}`.
"""

from collections.abc import Iterable

from contexts.declaration import Field, Kind
from contexts.documents import VALUE_MEMBERS
from contexts.names import DEFAULT_DATASET, MEMBERS
from contexts.terms import Terms
from graph.entity import LINK_KINDS, PROPERTY, RELATIONSHIP, Json
from graph.errors import WatergraphError
from graph.findings import did_you_mean, shown
from graph.forms.wrappers import CONCISE_KINDS, NULL, NULL_VALUES, are_uris, is_wrapper, stated_kind, unwrap
from graph.value_keys import stored_value

Instance = dict[str, Json]
SYSTEM_TIMES = ("createdAt", "modifiedAt")
VALUES = tuple(dict.fromkeys(VALUE_MEMBERS.values()))
_NOT_SUB_ATTRIBUTES = {"type", "metadata", *VALUES, *MEMBERS}


def without_times(members: dict[str, Json]) -> dict[str, Json]:
    """These are the store's to set."""
    return {term: given for term, given in members.items() if term not in SYSTEM_TIMES}


def is_sub_attribute(member: str) -> bool:
    return member not in _NOT_SUB_ATTRIBUTES


def is_typed(field: Field | None) -> bool:
    """Whether the model says what the attribute holds. Then the kind that a request states does not matter."""
    return field is not None and field.kind is not Kind.JSON


def dataset_of(instance: Instance) -> str:
    """As text, for a client may send a `datasetId` of any kind, or in a wrapper."""
    dataset = unwrap(instance.get("datasetId"), thoroughly=True).value
    return DEFAULT_DATASET if dataset is None else str(dataset)


def by_dataset(instances: Iterable[Instance]) -> dict[str, list[Instance]]:
    grouped: dict[str, list[Instance]] = {}
    for instance in instances:
        grouped.setdefault(dataset_of(instance), []).append(instance)
    return grouped


def is_deletion(instance: Instance) -> bool:
    """NGSI-LD deletes an instance by giving it a null value."""
    return any(member in instance and instance[member] in NULL_VALUES for member in VALUES)


def instances_in(given: Json) -> list[Instance]:
    """An attribute as a list of instances, whether it came as several, as one, or as a bare value."""
    if _is_bare(given):
        return [{"value": given}]
    return [without_times(instance) for instance in (given if isinstance(given, list) else [given])]


def _is_bare(given: Json) -> bool:
    items = given if isinstance(given, list) else [given]
    return not items or not all(map(_has_members, items))


def _has_members(given: Json) -> bool:
    """Whether this is an attribute's members, perhaps without its value, and not a bare value."""
    if not isinstance(given, dict) or not given:
        return False
    return is_wrapper(given) or _names_its_kind(given) or given.keys() <= set(MEMBERS)


def _names_its_kind(given: Json) -> bool:
    return isinstance(given, dict) and isinstance(given.get("type"), str) and given["type"] in VALUE_MEMBERS


def read_attribute(term: str, given: Json, field: Field | None, terms: Terms) -> list[Instance]:
    """The instances, with the terms in their values as they are stored."""
    if field and field.shape:  # a control or the like has many shapes, which its own reader judges
        return instances_in(given)
    if _is_bare(given):
        _refuse_near_miss(term, given)
        if not field and terms.meaning(term).is_link and isinstance(given, str):
            return [{"object": given}]
    instances = []
    for instance in instances_in(given):
        instances += read_instance(term, instance, field, terms)
    return instances


def read_instance(term: str, given: Instance, field: Field | None, terms: Terms) -> list[Instance]:
    """One instance, unless it is a LanguageProperty that is stored as one Property for each language."""
    if field and field.shape:
        return [given]
    instance = dict(given)
    for member, item in given.items():
        if is_sub_attribute(member):
            sub_instances = read_attribute(member, item, None, terms)
            refuse_rivals(member, sub_instances, None)
            instance[member] = one_or_list(sub_instances)
    value_member = _value_member(term, instance)
    if value_member is None or instance[value_member] is None or is_deletion(instance):
        return [instance]

    value = instance[value_member]
    kind = CONCISE_KINDS[value_member]
    stated = stated_kind(instance)
    if not is_typed(field):
        refuse_misplaced(term, stated, value_member, value)
        kind = stated if stated and value_member == "value" else kind
    refuse_malformed(term, kind, value)
    if is_typed(field) and value_member == "languageMap":
        if not value:
            raise WatergraphError(f"the languageMap of {term} is empty; give a text, or leave {term} out")
        del instance[value_member]
        return [instance | {"type": PROPERTY, "value": text, "lang": language} for language, text in value.items()]
    if not terms.meaning(term).holds_json:
        instance[value_member] = stored_value(value, kind, field, terms)
    return [instance]


def one_or_list(instances: list[Instance]) -> Json:
    return instances[0] if len(instances) == 1 else instances


def _value_member(term: str, instance: Instance) -> str | None:
    """The member that holds the value. Others that are null, or that only repeat it, are taken out."""
    members = [member for member in VALUES if member in instance]
    if len(members) > 1:
        filled = [member for member in members if instance[member] is not None] or members
        if any(instance[member] != instance[filled[0]] for member in filled):
            raise WatergraphError(f"{term} has both {filled[0]} and {filled[1]}; give one")
        expected = VALUE_MEMBERS.get(stated_kind(instance) or "")
        kept = expected if expected in filled else filled[0]
        for member in members:
            if member != kept:
                del instance[member]
        return kept
    return members[0] if members else None


def _refuse_near_miss(term: str, given: Json) -> None:
    """A faulty attribute would otherwise be stored whole, as if it were a value."""
    items = given if isinstance(given, list) else [given]
    if any(map(_names_its_kind, items)):
        stray = next(item for item in items if not _has_members(item))
        raise WatergraphError(f"{term} has {shown(stray)} among its instances; give each a type and a value")
    for item in items:
        if not isinstance(item, dict) or "type" not in item:
            continue
        has_own_members = not item.keys().isdisjoint(MEMBERS) and not item.keys().isdisjoint(VALUES)
        if has_own_members or (item.keys() == {"type", "object"} and are_uris(item["object"])):
            hint = did_you_mean(str(item["type"]), tuple(VALUE_MEMBERS))
            raise WatergraphError(f"{term} has the type {shown(item['type'])}, which is no type of attribute{hint}")


def refuse_misplaced(term: str, stated: str | None, member: str, value: Json) -> None:
    """NGSI-v2 has every value in `value`. That is taken, where the value is one that the stated kind can have."""
    if stated is None or member == VALUE_MEMBERS[stated]:
        return
    is_link_member = member in ("value", "object", "objectList")
    if not (is_link_member and are_uris(value) if stated in LINK_KINDS else member == "value"):
        raise WatergraphError(
            f"{term} is a {stated} with {member} {shown(value)}; a {stated} has {VALUE_MEMBERS[stated]}"
        )


def refuse_members_as_value(term: str, stored: Instance, given: Json) -> None:
    """With no `type`, an object such as `{"accuracy": 2}` is the new value, even if it was meant as a sub-attribute."""
    if not isinstance(given, dict):
        return
    old_value = stored.get("value")
    old_keys = old_value.keys() if isinstance(old_value, dict) else ()
    for key, item in given.items():
        if key in ("type", *VALUES) or key in old_keys:
            continue
        if key in stored or (not old_keys and (item == NULL or _names_its_kind(item))):
            raise WatergraphError(
                f'{key} would become part of the value of {term}; to change {term}.{key}, add "type": '
                f'"{stored["type"]}" beside it, and to change the value, give both type and value'
            )


def refuse_malformed(term: str, kind: str, value: Json) -> None:
    if kind == "LanguageProperty" and not (isinstance(value, dict) and all(map(_is_text, value.values()))):
        raise WatergraphError(f'the languageMap of {term} must give texts by language, such as {{"en": "pump"}}')


def _is_text(value: Json) -> bool:
    return all(isinstance(item, str) for item in (value if isinstance(value, list) else [value]))


def refuse_rivals(term: str, instances: list[Instance], field: Field | None) -> None:
    """Of different values in one dataset, only one would be used. All of a list or of several links are used."""
    if len(instances) == 1 or (field and (field.many or field.shape)):
        return
    for dataset, rivals in by_dataset(instances).items():
        if not field and all(stated_kind(rival) == RELATIONSHIP or "object" in rival for rival in rivals):
            continue
        first_by_language: dict[str, Instance] = {}
        for rival in rivals:
            if first_by_language.setdefault(str(rival.get("lang")), rival) != rival:
                which = "no datasetId" if dataset == DEFAULT_DATASET else f"the datasetId {dataset}"
                raise WatergraphError(f"{term} has several instances with {which}; give each a datasetId of its own")
