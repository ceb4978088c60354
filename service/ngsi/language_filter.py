"""`lang`: one text in place of a text in several languages (clause 4.15)."""

import re
from collections.abc import Sequence

from contexts.declaration import Field
from graph.entity import PROPERTY, Attribute, Instances
from graph.errors import WatergraphError
from graph.findings import shown

_RANGE = re.compile(r"\s*(\*|[a-z]{1,8}(?:-[a-z0-9]{1,8})*)\s*(?:;\s*q=(0(?:\.\d{0,3})?|1(?:\.0{0,3})?)\s*)?")
_NO_LANGUAGE = "@none"
_MOST_LANGUAGES = 100


class LanguageFilter:
    """It is written as `Accept-Language` is, such as `cy,en;q=0.8`."""

    def __init__(self, text: str) -> None:
        qualities: dict[str, float] = {}
        for item in text.strip('"').lower().split(","):
            found = _RANGE.fullmatch(item)
            if found is None or len(qualities) == _MOST_LANGUAGES:
                raise WatergraphError(f"lang {shown(text)} is not a list of a few languages, such as cy,en;q=0.8")
            qualities.setdefault(found[1], float(found[2] or 1))
        self._wanted = sorted((tag for tag in qualities if qualities[tag]), key=lambda tag: -qualities[tag])
        self._unwanted = [tag for tag in qualities if not qualities[tag]]

    def applied(self, instances: Instances, field: Field | None) -> Instances:
        if field and len(instances) > 1 and any("lang" in instance.meta for instance in instances):
            return self._one_for_each_dataset(instances)
        return tuple(map(self._as_property, instances))

    def _as_property(self, instance: Attribute) -> Attribute:
        if instance.kind != "LanguageProperty" or not isinstance(instance.value, dict) or not instance.value:
            return instance
        language = self._best(list(instance.value))
        meta = instance.meta if language == _NO_LANGUAGE else {**instance.meta, "lang": language}
        return instance._replace(kind=PROPERTY, value=instance.value[language], meta=meta)

    def _one_for_each_dataset(self, instances: Instances) -> Instances:
        """One of the model's texts is stored as an instance for each language."""
        languages: dict[str | None, list[str]] = {}
        for instance in instances:
            languages.setdefault(instance.meta.get("datasetId"), []).append(_language_of(instance))
        best = {dataset: self._best(offered) for dataset, offered in languages.items()}
        return tuple(item for item in instances if _language_of(item) == best[item.meta.get("datasetId")])

    def _best(self, offered: Sequence[str]) -> str:
        """Where no wanted language is offered, any other is better than none."""
        allowed = [tag for tag in offered if not any(_is_within(tag, unwanted) for unwanted in self._unwanted)]
        for wanted in self._wanted:
            same = [tag for tag in offered if tag.lower() == wanted]
            related = [tag for tag in allowed if _is_within(tag, wanted) or _is_within(wanted, tag)]
            if same or related:
                return (same or related)[0]
            if wanted == "*":
                break
        return _NO_LANGUAGE if _NO_LANGUAGE in offered else (allowed or offered)[0]


def _language_of(instance: Attribute) -> str:
    return instance.meta.get("lang", _NO_LANGUAGE)


def _is_within(tag: str, wider: str) -> bool:
    """`fr-CH` is within `fr`."""
    return f"{tag}-".lower().startswith(f"{wider}-".lower())
