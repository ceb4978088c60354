"""Users' SPARQL queries, answered in worker processes that can be killed."""
