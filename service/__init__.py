"""The ways in: GraphQL, SPARQL, NGSI-LD and JSON-LD routes, the page, the command line, settings."""
