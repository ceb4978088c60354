"""How the instances in a request combine with the stored ones (clauses 5.5.8 and 5.5.12)."""

from dataclasses import dataclass
from enum import Enum, auto

from contexts.declaration import Field
from contexts.documents import VALUE_MEMBERS
from contexts.model.nodes import DEMAND, SOURCE
from contexts.terms import Terms
from graph.entity import LINK_KINDS, Json
from graph.errors import WatergraphError
from graph.forms.literals import plain
from graph.forms.wrappers import NULL, is_missing_reading, is_wrapper, stated_kind, unwrap
from graph.geometry import is_geometry
from graph.value_keys import spelled_word
from service.ngsi.categories import in_stored_form
from service.ngsi.instances import (
    VALUES,
    Instance,
    by_dataset,
    instances_in,
    is_deletion,
    is_sub_attribute,
    is_typed,
    one_or_list,
    refuse_malformed,
    refuse_members_as_value,
    refuse_misplaced,
)


class Mode(Enum):
    CREATE = auto()  # nothing is stored, so nothing can be deleted
    REPLACE = auto()  # a given instance takes the place of the stored one
    UPDATE = auto()  # its members take the place of the stored one's
    MERGE = auto()  # its objects and sub-attributes are merged too, at any depth


@dataclass(frozen=True, slots=True)
class Combiner:
    """Combines the instances of one attribute, which messages call `path`."""

    path: str
    field: Field | None
    mode: Mode
    terms: Terms

    def combined(self, stored: list[Instance], given: list[Instance]) -> list[Instance]:
        """The given instances change the stored ones with the same `datasetId`. The others stay."""
        datasets = by_dataset(stored)
        for dataset, instances in by_dataset(given).items():
            datasets[dataset] = self._dataset(datasets.get(dataset, []), instances)
        combined = []
        for instances in datasets.values():
            combined += instances
        return combined

    def _dataset(self, stored: list[Instance], given: list[Instance]) -> list[Instance]:
        """A device's missing reading changes nothing. Nor does a JSON null, which is refused where it might delete."""
        given = [instance for instance in given if not is_missing_reading(instance.get("value"))]
        if stored and any(map(self._has_json_null, given)):
            raise _json_null_refusal(self.path)
        given = [instance for instance in given if not self._has_json_null(instance)]
        if not given:
            return stored
        if self.mode is Mode.CREATE and any(map(is_deletion, given)):
            raise _misplaced_null_refusal(self.path)

        is_list = self.field is not None and self.field.many and max(len(stored), len(given)) > 1
        if self.mode in (Mode.CREATE, Mode.REPLACE) or not stored or is_list:
            return [self._new(instance) for instance in given if not is_deletion(instance)]
        if all("lang" in instance for instance in given) and (is_typed(self.field) or len(stored) > 1):
            return self._by_language(stored, given)
        changes = [instance for instance in given if not is_deletion(instance)]
        if changes and len(stored) > 1:
            raise WatergraphError(f"{self.path} has several instances that no datasetId tells apart; replace them all")
        return [self._changed(stored[0], instance) for instance in changes]

    def _by_language(self, stored: list[Instance], given: list[Instance]) -> list[Instance]:
        """One of the model's texts has an instance for each language."""
        kept = list(stored)
        for instance in given:
            old = next((other for other in kept if other.get("lang") == instance["lang"]), None)
            if old is not None:
                kept.remove(old)
            if not is_deletion(instance):
                kept.append(self._changed(old, instance) if old else self._new(instance))
        return kept

    @property
    def _is_structure(self) -> bool:
        return self.field is not None and self.field.shape is not None

    def _has_json_null(self, instance: Instance) -> bool:
        if self._is_structure and any(map(is_sub_attribute, instance)):
            return False  # a control or the like needs no value beside its parts
        if any(member in instance and instance[member] is None for member in VALUES):
            return True
        return is_wrapper(instance) and plain(unwrap(instance, thoroughly=is_typed(self.field)).value) is None

    def _new(self, given: Instance) -> Instance:
        if not is_wrapper(given):
            raise WatergraphError(f"{self.path} has no {VALUE_MEMBERS.get(stated_kind(given) or '', 'value')}")
        return self._without_deletions(given) if self._is_structure else self._with_members({}, given)

    def _without_deletions(self, structure: Instance) -> Instance:
        """A new control or the like has no part that could be deleted, and NGSI-LD's null must not become a link."""
        kept = {}
        for member, item in structure.items():
            if (
                self.mode is Mode.CREATE
                or not is_sub_attribute(member)
                or not all(map(is_deletion, instances_in(item)))
            ):
                kept[member] = item
        if _has_null_member(kept):
            raise _misplaced_null_refusal(self.path)
        return kept

    def _changed(self, old: Instance, given: Instance) -> Instance:
        kind = old["type"]
        if "type" in given and stated_kind(given) != kind:
            raise WatergraphError(f"a {kind} cannot become a {given['type']}; replace the attribute instead")
        if self.mode is Mode.MERGE and given.keys() == {"value"} and not self._is_structure:
            refuse_members_as_value(self.path, old, given["value"])
        if self.field and self.field.shape in (DEMAND, SOURCE) and not self.field.many:
            given = in_stored_form(given, old, self.field.shape)
        members = {}
        for member, item in given.items():
            if member not in VALUES:
                members[member] = item
                continue
            # Some clients send any value as `value`, even a relationship's target.
            is_link = kind in LINK_KINDS and member in ("object", "objectList")
            if member not in ("value", VALUE_MEMBERS[kind]) and not is_link and not is_typed(self.field):
                raise WatergraphError(f"{self.path} is a {kind}, which has no {member}; replace the attribute instead")
            if kind in LINK_KINDS and not is_typed(self.field):
                refuse_misplaced(self.path, kind, member, item)
            refuse_malformed(self.path, kind, item)
            members[VALUE_MEMBERS[kind]] = item
        return self._with_members(old, members)

    def _with_members(self, old: Instance, given: Instance) -> Instance:
        members = dict(old)
        for member, item in given.items():
            if member in VALUES:
                members[member] = self._value(member, old.get(member), item)
            elif is_sub_attribute(member):
                term = self._term_in(old, member)
                members[term] = self._sub_attribute(term, old.get(term), item)
            elif item is None and member in old and member != "datasetId":
                raise _json_null_refusal(f"{self.path}.{member}")
            elif item == NULL and self.mode is Mode.CREATE:
                raise _misplaced_null_refusal(f"{self.path}.{member}")
            else:
                members[member] = None if item == NULL else item
        return {member: item for member, item in members.items() if item is not None}

    def _term_in(self, stored: Instance, given_term: str) -> str:
        """A request may spell a stored sub-attribute another way, such as by its IRI."""
        name = self.terms.name(given_term)
        return next((term for term in stored if is_sub_attribute(term) and self.terms.name(term) == name), given_term)

    def _sub_attribute(self, term: str, old: Json, given: Json) -> Json:
        mode = Mode.REPLACE if self.mode is Mode.UPDATE else self.mode
        combiner = Combiner(f"{self.path}.{term}", None, mode, self.terms)
        instances = combiner.combined(instances_in(old) if old else [], instances_in(given))
        return one_or_list(instances) if instances else None

    def _value(self, member: str, old: Json, given: Json) -> Json:
        is_raw_json = member == "json"
        if self.mode is Mode.MERGE:
            given = self._merged(old, given, self.path, is_raw_json=is_raw_json)
        elif not is_raw_json and _has_null_member(given):
            raise _misplaced_null_refusal(f"the value of {self.path}")
        return given

    def _merged(self, old: Json, given: Json, path: str, *, is_raw_json: bool) -> Json:
        """RFC 7396 with NGSI-LD's null, but a geometry is replaced whole."""
        if not isinstance(given, dict) or is_geometry(given):
            return given
        merged = dict(old) if isinstance(old, dict) and not is_geometry(old) else {}
        for given_key, item in given.items():
            key = given_key if is_raw_json else self._key_in(merged, given_key)
            if item is None and merged.get(key) is not None and not is_raw_json:
                raise _json_null_refusal(f"{path}[{key}]")
            if item == NULL:
                merged.pop(key, None)
            else:
                merged[key] = self._merged(merged.get(key), item, f"{path}[{key}]", is_raw_json=is_raw_json)
        return merged

    def _key_in(self, stored: dict[str, Json], key: str) -> str:
        """Format 1 stored keys as they were written, and not by their meaning."""
        as_written = spelled_word(self.terms, key)
        return as_written if key not in stored and as_written in stored else key


def _has_null_member(value: Json) -> bool:
    if isinstance(value, dict):
        return any(item == NULL or _has_null_member(item) for item in value.values())
    return isinstance(value, list) and any(map(_has_null_member, value))


def _json_null_refusal(path: str) -> WatergraphError:
    return WatergraphError(f'{path} is null, which NGSI-LD does not allow; leave it out, or delete it with "{NULL}"')


def _misplaced_null_refusal(path: str) -> WatergraphError:
    return WatergraphError(f'{path} holds "{NULL}", which can delete nothing in this operation; leave it out')
