"""[JUNCTIONS], [RESERVOIRS] and [TANKS], and the sections that add to them."""

from collections.abc import Iterable

from contexts.model.nodes import MIXING_MODELS, SOURCE_TYPES
from graph.entity import Attribute, prop
from hydraulics.importing.draft import Draft, Item, link_to, part
from hydraulics.importing.rows import Row, matching


def read_junction(draft: Draft, row: Row) -> None:
    junction = draft.add("Junction", row.tokens[0], row)
    junction.set("description", row.comment)
    junction.set("elevation", 0)
    draft.columns(junction, row, 1, "any", "elevation")
    if row.tokens[2:]:
        _set_demands(junction, [_demand(draft, row, 2, "")])


def _demand(draft: Draft, row: Row, column: int, name: str) -> Attribute:
    amount, pattern = draft.number(row, column, "baseDemand"), draft.optional("pattern", row, column + 1)
    return part(name=prop(name) if name else None, baseDemand=amount, demandPattern=link_to(pattern))


def _set_demands(junction: Item, demands: list[Attribute]) -> None:
    is_nothing = (
        len(demands) == 1 and demands[0].attributes.keys() == {"baseDemand"} and not demands[0].get("baseDemand")
    )
    junction.put("demandCategory", None if is_nothing else (demands[0],))
    junction.put("additionalDemand", tuple(demands[1:]))


def read_demands(draft: Draft) -> None:
    """A junction's lines in [DEMANDS] replace the demand on its own line."""
    listed: dict[str, list[Attribute]] = {}

    def read(draft: Draft, row: Row) -> None:
        if row.starts(0, "MULT") and row.tokens[0] not in draft.items["node"]:  # EPANET 1's demand multiplier
            draft.scenario.set("demandMultiplier", row.number(1, "multiplier", "positive"))
        elif junction := _node_of_type(draft, row, "Junction"):
            demand = _demand(draft, row, 1, row.comment)
            listed.setdefault(junction.name, []).append(demand)

    draft.each(read, "DEMANDS")
    for name, demands in listed.items():
        _set_demands(draft.items["node"][name], demands)


def _node_of_type(draft: Draft, row: Row, entity_type: str) -> Item | None:
    node = draft.find("node", row, 0)
    if node.type != entity_type:
        draft.ignore(row, f"{node.name} is not a {entity_type.lower()}")
    return node if node.type == entity_type else None


def read_storage(draft: Draft, row: Row) -> None:
    """To EPANET, the number of columns and not the section tells a reservoir from a tank."""
    node = draft.add("Reservoir" if len(row.tokens) <= 3 else "Tank", row.tokens[0], row)
    node.set("description", row.comment)
    if node.type == "Reservoir":
        node.put("reservoirHead", draft.number(row, 1, "reservoirHead"))
        node.put("headPattern", link_to(draft.optional("pattern", row, 2)))
        return
    row.token(5, "diameter")
    draft.columns(node, row, 1, "any", "elevation")
    draft.columns(node, row, 2, "not negative", "initLevel", "minLevel", "maxLevel", "nominalDiameter", "minVolume")
    node.put("volumeCurve", link_to(draft.optional("curve", row, 7)))
    if row.tokens[8:]:
        node.set("canOverflow", row.keyword(8, "overflow", ("YES", "NO")) == "YES")


def read_emitter(draft: Draft, row: Row) -> None:
    if junction := _node_of_type(draft, row, "Junction"):
        junction.put("emitterCoefficient", draft.number(row, 1, "emitterCoefficient", "not negative"))


def read_quality(draft: Draft, row: Row) -> None:
    if len(row.tokens) < 2:
        draft.ignore(row, "there is no value")
        return
    is_range = len(row.tokens) > 2
    nodes: Iterable[Item] = draft.in_range("node", *row.tokens[:2]) if is_range else [draft.find("node", row, 0)]
    quality = draft.number(row, 1 + is_range, "initialQuality", "not negative")
    for node in nodes:
        node.put("initialQuality", quality)


def read_source(draft: Draft, row: Row) -> None:
    node = draft.find("node", row, 0)
    kind = matching(row.token(1, "strength"), {name: name for name in SOURCE_TYPES.values})
    column = 2 if kind else 1
    strength, pattern = draft.number(row, column, "sourceQuality"), draft.optional("pattern", row, column + 1)
    source = part(sourceType=prop(kind or "CONCEN"), sourceQuality=strength, sourcePattern=link_to(pattern))
    node.put("sourceCategory", (source,))


def read_mixing(draft: Draft, row: Row) -> None:
    if tank := _node_of_type(draft, row, "Tank"):
        tank.set("mixingModel", row.keyword(1, "mixing model", MIXING_MODELS.values))
        if tank.get("mixingModel") == "2COMP":
            draft.columns(tank, row, 2, "any", "mixingFraction")
