"""Validation: what the model, and the data around it, say of an entity."""
