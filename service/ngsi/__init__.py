"""The NGSI-LD API (ETSI GS CIM 009): entities, attributes, batches, queries and types."""
