"""Outages and draws: what happens to a network for a stated time. The data model lacks them."""

from contexts.declaration import REQUIRED, Choices, Need, Shape, When, choice, link, number, own_as
from contexts.model.common import LABEL, LINKS
from contexts.namespaces import OWN
from contexts.units import FIXED_FLOW, SECONDS

EVENT_KINDS = Choices(
    "EventKind",
    "What happens in an event.",
    {
        "OUTAGE": "A link carries nothing, whatever controls and rules say.",
        "DRAW": "A junction is asked for more water.",
    },
)
TARGET_TYPES = {"OUTAGE": LINKS, "DRAW": ("Junction",)}
_A_DRAW = When("kind", ("DRAW",))

EVENT = Shape(
    "Event",
    OWN + "Event",
    "An outage of a link, or a draw of water at a junction, for a stated time.",
    (
        LABEL,
        *own_as(
            eventKind=choice("kind", EVENT_KINDS, "What happens.", need=REQUIRED),
            eventTarget=link(
                "target",
                (*LINKS, "Junction"),
                "The link that is out, or the junction that is drawn from.",
                inverse="events",
                need=REQUIRED,
            ),
            eventFrom=number(
                "from", "When it begins, from the start of the run; 0 if left out.", measure=SECONDS, minimum=0
            ),
            eventUntil=number(
                "until", "The first moment after it. Left out, it lasts to the end.", measure=SECONDS, minimum=0
            ),
            eventFlow=number(
                "flow",
                "What a draw asks for, on top of the junction's demands. No pattern or multiplier scales it.",
                measure=FIXED_FLOW,
                minimum=0,
                need=Need("ERROR", _A_DRAW),
                used_when=_A_DRAW,
            ),
        ),
    ),
    main="label",
)
