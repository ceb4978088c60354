"""`orderBy` (clause 4.23)."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import orjson

from graph.entity import Entity, Json
from graph.errors import WatergraphError
from graph.findings import shown
from graph.forms.literals import is_date_time, moment_of, plain
from graph.geometry import is_geometry, is_number
from service.ngsi.language import Term, parse_path
from service.ngsi.matching import values_at
from service.ngsi.view import View

Key = tuple[Json, ...]  # the rank of the value's kind, and then what orders values of that kind
# Mixed values come in this order of kinds.
_DISTANCE, _NUMBER, _TEXT, _OBJECT, _ARRAY, _BOOLEAN, _TIME, _DATE, _DATE_TIME = range(9)
_DIRECTIONS = ("asc", "desc", "dist-asc", "dist-desc")
_DATE_FORM = re.compile(r"\d{4}-\d\d-\d\d", re.ASCII)
_TIME_FORM = re.compile(r"(\d\d:\d\d:\d\d(?:\.\d+)?)Z?", re.ASCII)
_MOST_CRITERIA = 20


@dataclass(frozen=True, slots=True)
class _Criterion:
    path: Term
    is_descending: bool
    is_distance: bool


class Ordering:
    def __init__(self, text: str, view: View, distance_to: Callable[[Json], float | None] | None) -> None:
        """`distance_to` measures from the geometry of `orderFrom`, if one was given."""
        self._criteria = [_criterion(item) for item in text.split(",")]
        self._view = view
        self._distance_to = distance_to
        if len(self._criteria) > _MOST_CRITERIA:
            raise WatergraphError(f"orderBy may name {_MOST_CRITERIA} attributes")
        if any(criterion.is_distance for criterion in self._criteria) != bool(distance_to):
            raise WatergraphError("dist-asc and dist-desc go with orderFrom, as in location;dist-asc and [24.3,60.1]")

    def keys_of(self, entity: Entity) -> list[Key | None]:
        """One for each criterion, from the first instance that is shown. None is for a value that is absent."""
        entity = self._view.filtered(entity)
        keys = []
        for criterion in self._criteria:
            value, _ = next(values_at(criterion.path, entity, self._view.terms), (None, None))
            keys.append(self._key(plain(value), criterion))
        return keys

    def _key(self, value: Json, criterion: _Criterion) -> Key | None:
        if criterion.is_distance and self._distance_to and is_geometry(value):
            metres = self._distance_to(value)
            return None if metres is None else (_DISTANCE, metres)
        return None if value is None else _value_key(value)

    def sorted_ids(self, keyed: Sequence[tuple[str, list[Key | None]]]) -> list[str]:
        """Entities that lack a value come last in either direction. Ties stay in the order given."""
        rows = list(keyed)
        for index, criterion in reversed(list(enumerate(self._criteria))):
            rows = _sorted_by(rows, index, criterion)
        return [entity_id for entity_id, _ in rows]


def _sorted_by(rows: list[Json], index: int, criterion: _Criterion) -> list[Json]:
    present = [row for row in rows if row[1][index] is not None]
    present.sort(key=lambda row: row[1][index], reverse=criterion.is_descending)
    if criterion.is_distance:
        present.sort(key=lambda row: row[1][index][0] != _DISTANCE)
    return present + [row for row in rows if row[1][index] is None]


def _criterion(text: str) -> _Criterion:
    path_text, has_direction, direction = text.strip().partition(";")
    path = parse_path(path_text)
    has_sign = path_text.startswith(("-", "+"))  # as other APIs write a direction
    if path is None or has_sign or (has_direction and direction not in _DIRECTIONS):
        raise WatergraphError(
            f"orderBy cannot be read at {shown(text)}; give an attribute, and perhaps ;{' or ;'.join(_DIRECTIONS)}"
        )
    return _Criterion(path, direction.endswith("desc"), direction.startswith("dist"))


def _value_key(value: Json) -> Key:
    if is_number(value):
        return _NUMBER, value
    if isinstance(value, bool):
        return _BOOLEAN, value
    if not isinstance(value, str):
        return _OBJECT if isinstance(value, dict) else _ARRAY, orjson.dumps(value, option=orjson.OPT_SORT_KEYS)
    if is_date_time(value) and (moment := moment_of(value)):
        return _DATE_TIME, moment
    if _DATE_FORM.fullmatch(value):
        return _DATE, value
    if time_of_day := _TIME_FORM.fullmatch(value):
        return _TIME, time_of_day[1]
    return _TEXT, *_alphabetical(value)


def _alphabetical(text: str) -> tuple[str, str, str]:
    """Letters decide, then accents, and then lower case comes before upper case."""
    decomposed = unicodedata.normalize("NFKD", text)
    letters = "".join(character for character in decomposed if not unicodedata.combining(character))
    return letters.casefold(), decomposed.casefold(), decomposed.swapcase()
