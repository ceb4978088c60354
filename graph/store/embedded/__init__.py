"""The embedded store: an rdflib Dataset on Oxigraph, in a folder that one process owns."""
