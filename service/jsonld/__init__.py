"""The JSON-LD operations, on a posted document or on a stored entity."""
