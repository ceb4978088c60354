"""The GraphQL schema and its execution. Start with `types/query.py`.

- `types/` has the Strawberry classes, with their relationships and resolvers.
- `declared/` makes plain attributes, connections, filters and inputs from the declaration in `contexts/model`.
- `schema.py` puts them together, and `execution.py` runs an operation, within `limits.py`, on `executor.py`.
- `operations.py` reads what a client sent, `batches.py` runs it in order, and `errors.py` gives each error its code.
"""
