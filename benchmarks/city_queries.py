"""Seeded GraphQL queries on a city: nested filters, orders, aggregates and backward links."""

import random
import re
from typing import NamedTuple


class Kind(NamedTuple):
    """What a query can ask of one type."""

    numbers: dict[str, tuple[float, float]]  # with the range that its values lie in
    links: dict[str, str]  # to one node, with that node's kind
    lists: dict[str, str]
    has_name: bool = True


KINDS = {
    "pipe": Kind(
        {"diameter": (100, 900), "length": (1, 900), "roughness": (60, 140)},
        {"startsAt": "node", "endsAt": "node"},
        {"networks": "network", "modifiedBy": "parameter"},
    ),
    "pump": Kind({}, {"startsAt": "node", "endsAt": "node"}, {"networks": "network", "controlledBy": "control"}),
    "junction": Kind({"elevation": (0, 300)}, {}, {"links": "link", "networks": "network"}),
    "node": Kind({}, {}, {"links": "link"}),
    "link": Kind({}, {"startsAt": "node", "endsAt": "node"}, {}),
    "anything": Kind({}, {}, {}),
    "network": Kind({}, {}, {"pipes": "pipe", "junctions": "junction", "pumps": "pump", "scenarios": "scenario"}),
    "scenario": Kind(
        {"duration": (3600, 345600), "demandMultiplier": (0.5, 2)},
        {"hasInputNetwork": "network"},
        {"operationalControl": "control", "inputParameter": "parameter"},
    ),
    "control": Kind({"triggerLevel": (0, 10)}, {"controlledLink": "anything"}, {}, has_name=False),
    "parameter": Kind({"value": (60, 140)}, {"scenario": "scenario"}, {}, has_name=False),
}
# The lists that a query starts from, and for each a page of what refers back to its rows.
ROOTS = {
    "pipes": ("pipe", "modifiedBy"),
    "junctions": ("junction", "links"),
    "pumps": ("pump", "controlledBy"),
    "networks": ("network", "scenarios"),
    "scenarios": ("scenario", None),
}


def queries(count: int, seed: int = 0) -> list[str]:
    chance = random.Random(seed)
    return [_query(chance) for _ in range(count)]


def _query(chance: random.Random) -> str:
    root = chance.choice(list(ROOTS))
    kind_name, backward = ROOTS[root]
    numbers = list(KINDS[kind_name].numbers)
    arguments = [f"where: {_filter(kind_name, 3, chance)}", f"first: {chance.choice([10, 100, 1000])}"]
    if chance.random() < 0.5:
        arguments.append(f"orderBy: {{{chance.choice([*numbers, 'name'])}: {chance.choice(['ASC', 'DESC'])}}}")
    row = ["id", "name"]
    if backward and chance.random() < 0.4:
        row.append(f"{backward}(first: 5) {{ totalCount nodes {{ id }} }}")
    selection = ["totalCount", f"nodes {{ {' '.join(row)} }}"]
    if numbers and chance.random() < 0.3:
        figure = f"{chance.choice(['sum', 'min', 'max', 'mean'])} {{ {chance.choice(numbers)} }}"
        grouped_by = re.sub("(?=[A-Z])", "_", chance.choice(numbers)).upper()
        selection.append(f"aggregate(groupBy: [{grouped_by}]) {{ key count {figure} }}")
    return f"{{ {root}({', '.join(arguments)}) {{ {' '.join(selection)} }} }}"


def _filter(kind_name: str, depth: int, chance: random.Random) -> str:
    kind = KINDS[kind_name]
    forms = ["value"]
    if depth:
        forms += ["and", "or", "not", *["link"] * bool(kind.links), *["some", "every"] * bool(kind.lists)]
    form = chance.choice(forms)
    if form in ("and", "or"):
        parts = [_filter(kind_name, depth - 1, chance) for _ in range(chance.randint(2, 3))]
        return f"{{{form}: [{', '.join(parts)}]}}"
    if form == "not":
        return f"{{not: {_filter(kind_name, depth - 1, chance)}}}"
    if form == "link":
        name, target = chance.choice(list(kind.links.items()))
        return f"{{{name}: {_filter(target, depth - 1, chance)}}}"
    if form in ("some", "every"):
        name, target = chance.choice(list(kind.lists.items()))
        return f"{{{name}: {{{form}: {_filter(target, depth - 1, chance)}}}}}"
    return _comparison(kind, chance)


def _comparison(kind: Kind, chance: random.Random) -> str:
    name = chance.choice([*kind.numbers, *["name"] * kind.has_name])
    if name == "name":
        return f'{{name: {{contains: "{chance.randrange(100)}"}}}}'
    return f"{{{name}: {{{chance.choice(['gt', 'lt'])}: {chance.uniform(*kind.numbers[name]):.2f}}}}}"
