"""Where entities are kept, each as its triples and as one exact record."""
