"""Text for the cells of a CSV file."""


def as_text(text: str) -> str:
    """A spreadsheet would take a cell that starts like this for a formula."""
    return "'" + text if text.lstrip(" ").startswith(("=", "+", "-", "@", "\t", "\r", "\n")) else text
