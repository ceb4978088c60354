"""`pick` and `omit`: which members of an entity, and of the entities that it links to, are shown (clause 4.21)."""

import re

from contexts.declaration import Shape
from contexts.terms import Terms
from graph.errors import WatergraphError
from graph.findings import shown

# Each name, with the names in the braces after it. `id,startsAt{name}` is {"@id": {}, "startsAt": {"name": {}}}.
Names = dict[str, "Names"]
_NAME = re.compile(r"[^{},|;\s]+(?: +[^{},|;\s]+)*")
_TOKEN = re.compile(rf"{_NAME.pattern}|\S")


def parse_names(text: str, parameter: str, terms: Terms, most_levels: int) -> Names:
    """`most_levels` is how deep the braces may nest."""
    names: Names = {}
    open_levels, last = [names], names
    previous = ","
    for token in _TOKEN.findall(text):
        awaits_name = previous in (",", "|", "{")
        if awaits_name and _NAME.fullmatch(token):
            last = open_levels[-1].setdefault(terms.name(token), {})
        elif token == "{" and not awaits_name and previous != "}":
            open_levels.append(last)
        elif token == "}" and not awaits_name and len(open_levels) > 1:
            open_levels.pop()
        elif awaits_name or token not in (",", "|"):
            raise _refusal(parameter, shown(token))
        if len(open_levels) > most_levels + 1:
            raise WatergraphError(
                f"{parameter} reaches into linked entities that are not joined; "
                f"give join=inline or join=flat, with a joinLevel for each level of braces"
            )
        previous = token
    if previous in (",", "|") or len(open_levels) > 1:
        raise _refusal(parameter, "its end")
    return names


def _refusal(parameter: str, place: str) -> WatergraphError:
    return WatergraphError(f"{parameter} cannot be read at {place}; write it as in id,diameter,startsAt{{elevation}}")


class Projection:
    """With no names to pick, everything is picked. An omitted name with braces stays, and its braces apply."""

    def __init__(self, pick: Names, omit: Names) -> None:
        self.pick, self.omit = pick, omit
        self._by_shape: dict[Shape, Projection] = {}
        self._inside: dict[str, Projection] = {}

    def keeps(self, name: str) -> bool:
        return (not self.pick or name in self.pick) and not self.omits(name)

    def omits(self, name: str) -> bool:
        return name in self.omit and not self.omit[name]

    def on(self, shape: Shape) -> "Projection":
        """With each name as this type of entity spells it."""
        if not self.pick and not self.omit:
            return self
        if shape not in self._by_shape:
            self._by_shape[shape] = Projection(_declared(self.pick, shape), _declared(self.omit, shape))
        return self._by_shape[shape]

    def inside(self, name: str) -> "Projection":
        """For the entities that an attribute links to."""
        if not self.pick.get(name) and not self.omit.get(name):
            return EVERYTHING
        if name not in self._inside:
            self._inside[name] = Projection(self.pick.get(name, {}), self.omit.get(name, {}))
        return self._inside[name]


EVERYTHING = Projection({}, {})


def _declared(names: Names, shape: Shape) -> Names:
    declared = {}
    for name, inner in names.items():
        declared[shape.spellings[name].name if name in shape.spellings else name] = inner
    return declared


def refuse_contradiction(pick: Names, omit: Names) -> None:
    for name in pick.keys() & omit.keys():
        if not omit[name]:
            raise WatergraphError(f"{name.removeprefix('@')} is in both pick and omit")
        refuse_contradiction(pick[name], omit[name])
