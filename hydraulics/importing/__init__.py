"""Reads `.inp` text into entities, section by section, as EPANET 2.0 to 2.3 do."""
