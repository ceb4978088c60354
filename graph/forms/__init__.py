"""What reading and writing share: how the NGSI forms wrap an attribute, and how a value is spelled."""
