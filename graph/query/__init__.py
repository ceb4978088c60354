"""Queries over the triples: filters, their SPARQL, and ordered pages of their matches."""
