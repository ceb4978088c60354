"""A store on a SPARQL 1.1 server, which any number of replicas share."""
