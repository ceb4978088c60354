"""Writes a scenario and its network as `.inp` text."""
