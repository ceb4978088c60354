"""History: every write, and every revision of every entity.

It is kept as private records, which the write path stores in the same transaction as the data.

- `log.py` numbers the writes, and `origin.py` says who is making one.
- `revisions.py` keeps each state of an entity once it is replaced, and `past.py` reads the graph as it was.
- `recording.py` makes those records for a write, and `repeats.py` recognises a request that is sent again.
- `restoring.py` reverts and undoes, and `forgetting.py` erases.
"""
