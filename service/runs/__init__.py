"""Runs: their records, their queue, and where they are solved."""
