"""The order of results, from the most harmful to the least."""

from graph.entity import Entity

_LOW_IS_BAD = ("minServicePressure", "minPressure")


def harm(result: Entity, figure: str) -> tuple[float, ...] | None:
    """A key that is greater for a worse result. None where the result cannot be judged by that figure.

    A run that cuts customers off is worse than any that does not. Its other figures leave those customers out, so
    they can look better for it: the pressure rises, and the pumps do less.
    """
    value = result.get(figure)
    customers, unmet_m3 = result.get("cutOffCustomerCount", 0), result.get("unmetVolume", 0)
    if value is None and not customers:
        return None
    if figure == "unmetVolume":
        return unmet_m3, customers
    badness = -(value or 0) if figure in _LOW_IS_BAD else value or 0
    return customers > 0, unmet_m3 if customers else 0, customers, badness


def ranked(results: list[Entity], figure: str, *, best_first: bool) -> list[Entity]:
    """Those of the results that can be judged, in order. Equals stay in the order that they had.

    A run that halted counts as the worst. Its figures are of a part of the time, and would flatter it.
    """
    halted = [result for result in results if "haltedAt" in result.attributes]
    whole = [result for result in results if "haltedAt" not in result.attributes]
    if figure == "minServicePressure" and not any(harm(result, figure) for result in whole):
        figure = "minPressure"  # the network has no customers, or the results are of format 1
    keys = {result.id: key for result in whole if (key := harm(result, figure))}
    judged = [result for result in whole if result.id in keys]
    in_order = sorted(judged, key=lambda result: keys[result.id], reverse=not best_first)
    return in_order + halted if best_first else halted + in_order
