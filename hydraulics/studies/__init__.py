"""Fire flow and criticality: one question, put to every junction or every link of a scenario."""
