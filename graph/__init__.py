"""Entities: reading and writing payloads, validation, triples, the store, and queries over it."""
