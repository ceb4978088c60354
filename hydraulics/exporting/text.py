"""The pieces of `.inp` text. A user's words can never start a section, a line or another column."""

import re
from collections.abc import Iterable, Sequence
from itertools import chain, count
from urllib.parse import unquote

from graph.entity import Entity
from hydraulics.options import LONGEST_ID

_LONGEST_COMMENT = 250
_PLAIN = re.compile(r"[\w.:~-]*", re.ASCII)
_BREAKS = re.compile(r"[\x00-\x1f\x7f-\xa0\u2028\u2029\ufeff]+")


def _cut(text: str, length: int) -> str:
    return text.encode()[:length].decode(errors="ignore")


def prose(text: object) -> str:
    """Text for a comment or a title."""
    return _cut(_BREAKS.sub(" ", str(text)), _LONGEST_COMMENT).strip()


def word(text: object, *, spaces: bool = True, length: int = LONGEST_ID) -> str:
    """Text for one column."""
    if isinstance(text, str) and len(text) <= length and _PLAIN.fullmatch(text):
        return text
    safe = re.sub(r'[;"]|^\[|^\*$', "_", prose(text))
    return _cut(safe if spaces else safe.replace(" ", "_"), length).strip()


def line(*columns: str, comment: object = None, width: int = 11) -> str:
    if not comment and " " not in "".join(columns):
        return " " + " ".join([column.ljust(width) for column in columns]).rstrip()
    text = " " + " ".join(f'"{column}"' if " " in column else column.ljust(width) for column in columns).rstrip()
    # After a quoted column EPANET reads past the end of the line, by up to that column's length; let it find spaces.
    padding = " " * sum(len(column.encode()) + 2 for column in columns if " " in column)
    note = prose(comment) if comment else ""
    return f"{text} ;{padding}{note}" if padding or note else text


def title_line(text: str) -> str:
    safe = prose(text)
    return f"- {safe}" if safe.lstrip('" ').startswith(("[", ";")) else safe


class Names:
    """The ids of one namespace in the file: each entity's name where that can be one, else something like it."""

    def __init__(self, entities: Sequence[Entity], *, spaces: bool) -> None:
        self._spaces, self.taken = spaces, set[str]()
        self.of: dict[str, str] = {}
        for entity in entities:
            name = entity.get("name")
            if name and name not in self.taken and word(name, spaces=spaces) == name:
                self.of[entity.id] = name
                self.taken.add(name)
        for entity in entities:
            if entity.id not in self.of:
                self.of[entity.id] = self.fresh([entity.get("name") or "", unquote(re.split("[:/#]", entity.id)[-1])])

    def fresh(self, wishes: Iterable[str]) -> str:
        """Takes the first wish that is free, or the last with a number."""
        words = [safe for wish in wishes if (safe := word(wish, spaces=self._spaces))] or ["id"]
        numbered = (f"{_cut(words[-1], LONGEST_ID - 8)}~{number}" for number in count(len(self.taken)))
        name = next(candidate for candidate in chain(words, numbered) if candidate not in self.taken)
        self.taken.add(name)
        return name
