"""The vocabulary: each type and attribute declared once, and what is made from that declaration."""
