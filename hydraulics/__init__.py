"""EPANET: `.inp` text, units, applying a scenario, the engine, and result series."""
