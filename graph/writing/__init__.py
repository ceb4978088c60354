"""Writing: an `Entity` in each of the formats that users can ask for."""
