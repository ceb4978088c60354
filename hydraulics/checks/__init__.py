"""Warnings that a scenario would do less than it says, or something else."""
