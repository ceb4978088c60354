"""How a reader asked to see entities: the form, the members, the datasets, the language and the joins."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from contexts.declaration import Shape
from contexts.names import DEFAULT_DATASET
from contexts.terms import Terms
from graph.entity import Attribute, Attributes, Entity, Instances, declared, inner_shape
from graph.errors import WatergraphError
from graph.writing.ngsi import Form
from service.ngsi.errors import InvalidRequestError
from service.ngsi.exchange import GEOJSON, Exchange, split_list, whole_number
from service.ngsi.instances import SYSTEM_TIMES
from service.ngsi.language_filter import LanguageFilter
from service.ngsi.projection import Names, Projection, parse_names, refuse_contradiction
from service.ngsi.scopes import SCOPE

OPTIONS = ("normalized", "concise", "keyValues", "simplified", "sysAttrs")
PARAMETERS = (
    "attrs",
    "pick",
    "omit",
    "datasetId",
    "lang",
    "join",
    "joinLevel",
    "containedBy",
    "format",
    "geometryProperty",
)
_FORMS: dict[str, Form] = {
    "normalized": "normalized",
    "concise": "concise",
    "keyValues": "keyValues",
    "simplified": "keyValues",
}
_MOST_JOIN_LEVELS = 20


@dataclass(frozen=True, slots=True)
class View:
    terms: Terms
    media_type: str
    form: Form
    has_times: bool
    projection: Projection
    datasets: frozenset[str]  # none means all
    language: LanguageFilter | None
    is_flat: bool
    join_level: int  # 0 where nothing is joined
    not_joined: frozenset[str]  # the ids of entities that the reader has already
    geometry_term: str

    def filtered(self, entity: Entity) -> Entity:
        """With only the datasets and the language that were asked for."""
        attributes = entity.attributes
        if self.datasets:
            attributes = _in_datasets(attributes, self.datasets)
        if self.language:
            attributes = _in_language(attributes, entity.shape, self.language)
        return entity if attributes is entity.attributes else replace(entity, attributes=attributes)

    def shows_any_of(self, entity: Entity) -> bool:
        """Whether `pick` and `omit` leave the entity a member."""
        projection = self.projection.on(entity.shape)
        names = ("@id", "@type", *self.filtered(entity).attributes)
        return any(map(projection.keeps, names)) or not projection.pick.keys().isdisjoint(SYSTEM_TIMES)


def dataset_id(instance: Attribute) -> str:
    return instance.meta.get("datasetId", DEFAULT_DATASET)


def _in_datasets(attributes: Attributes, datasets: frozenset[str]) -> Attributes:
    kept = {}
    for name, instances in attributes.items():
        chosen = tuple(instance for instance in instances if name == SCOPE or dataset_id(instance) in datasets)
        if chosen:
            kept[name] = chosen
    return kept


def _in_language(attributes: Attributes, shape: Shape, language: LanguageFilter) -> Attributes:
    translated: dict[str, Instances] = {}
    for name, field, instances in declared(shape, attributes):
        translated[name] = tuple(
            instance._replace(attributes=_in_language(instance.attributes, inner_shape(field), language))
            for instance in language.applied(instances, field)
        )
    return translated


def read_view(exchange: Exchange, options: set[str], given: Mapping[str, str]) -> View:
    """`given` has the values of `PARAMETERS`, as a URL writes them."""
    join = given.get("join", "@none")
    if join not in ("inline", "flat", "@none"):
        raise WatergraphError("join is inline, flat or @none")
    join_level = whole_number(given, "joinLevel", 1)
    if not 1 <= join_level <= _MOST_JOIN_LEVELS:
        raise WatergraphError(f"joinLevel goes from 1 to {_MOST_JOIN_LEVELS}")
    if join == "@none":
        join_level = 0
    terms = exchange.terms
    return View(
        terms=terms,
        media_type=exchange.media_type(GEOJSON),
        form=_form(options, given.get("format")),
        has_times="sysAttrs" in options,
        projection=_projection(given, terms, join_level),
        datasets=frozenset(split_list(given.get("datasetId", ""))),
        language=LanguageFilter(given["lang"]) if "lang" in given else None,
        is_flat=join == "flat",
        join_level=join_level,
        not_joined=frozenset(split_list(given.get("containedBy", ""))),
        geometry_term=given.get("geometryProperty", ""),
    )


def _form(options: set[str], asked_format: str | None) -> Form:
    if asked_format is not None:
        if asked_format not in _FORMS:
            raise InvalidRequestError(f"format is one of {', '.join(_FORMS)}")
        return _FORMS[asked_format]
    forms = {form for option, form in _FORMS.items() if option in options}
    if len(forms) > 1:
        raise WatergraphError(f"choose one of {', '.join(_FORMS)}")
    return forms.pop() if forms else "normalized"


def _projection(given: Mapping[str, str], terms: Terms, join_level: int) -> Projection:
    if attrs := split_list(given.get("attrs", "")):
        if "pick" in given or "omit" in given:
            raise WatergraphError("attrs cannot be given with pick or omit")
        names: Names = {terms.name(term): {} for term in ("@id", "@type", *attrs)}
        return Projection(names, {})
    pick = parse_names(given["pick"], "pick", terms, join_level) if "pick" in given else {}
    omit = parse_names(given["omit"], "omit", terms, join_level) if "omit" in given else {}
    refuse_contradiction(pick, omit)
    return Projection(pick, omit)
