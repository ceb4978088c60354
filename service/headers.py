"""HTTP headers of our own, which the routes send and the commands read."""

WRITE_HEADER = "Watergraph-Write"  # on the reply to a write: its id in history, with which it can be undone
