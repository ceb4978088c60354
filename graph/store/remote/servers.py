"""What is known of each kind of server: how much it takes at once, and which promises it cannot keep."""

from dataclasses import dataclass

_ONE_WRITER = "run one writing replica, and start the others with --read-only"


@dataclass(frozen=True, slots=True)
class Server:
    name: str
    most_triples: int  # in one update request; a larger write takes several, and is then not atomic
    most_values: int  # in one VALUES block
    caveat: str
    takes_any_literal: bool = True  # Virtuoso does not; see literals.py
    cuts_graphs_silently: bool = False
    copies_graphs_durably: bool = True  # Virtuoso loses triples when it replays CLEAR and ADD from its log
    keeps_literals: bool = False  # Virtuoso gives a double back with six digits
    nests_conditions: bool = False  # Virtuoso can crash on an EXISTS inside another


_KNOWN = (
    Server(
        "Oxigraph",
        most_triples=500_000,  # it takes a body of 128 MB
        most_values=100_000,
        keeps_literals=True,
        nests_conditions=True,
        caveat=f"Oxigraph on disk does not detect conflicting updates; unless it runs in memory, {_ONE_WRITER}",
    ),
    Server(
        "Virtuoso",
        takes_any_literal=False,
        cuts_graphs_silently=True,
        copies_graphs_durably=False,
        most_triples=500,
        most_values=1000,
        caveat=f"Virtuoso takes a large batch in several requests, so that is not atomic; {_ONE_WRITER}",
    ),
)
_OTHER = Server(
    "another server",
    most_triples=500_000,
    most_values=1000,
    caveat=f"this kind of server is untested; unless each update is a serializable transaction, {_ONE_WRITER}",
)


def server_named(header: str) -> Server:
    for server in _KNOWN:
        if server.name.lower() in header.lower():
            return server
    return _OTHER
