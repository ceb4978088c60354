"""The GraphQL schema, most of it made from the declaration, and its execution."""
