"""Reading: every form of payload becomes an `Entity` here, and raw JSON goes no further."""
