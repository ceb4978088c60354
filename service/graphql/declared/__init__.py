"""The parts of the schema that are made from the declaration, so that a new attribute needs no code here."""
