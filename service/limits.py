"""The limits that more than one way in shares."""

import re
from itertools import islice

from graph.errors import LimitError, TooLargeError
from service.settings import Settings

# In JSON, RDF or an EPANET file: a string, a word, or an opening bracket.
_VALUE = re.compile(r""""(?:[^"\\\n]++|\\.)*+"?|[^][\s,:;(){}<>"][^][\s,;(){}<>"]*+|[{(\[]""")


def check_query_length(characters: int, settings: Settings) -> None:
    if characters > settings.max_query_kb * 1024:
        raise TooLargeError(
            f"the query's text is longer than {settings.max_query_kb:,} KB (WATERGRAPH_MAX_QUERY_KB); "
            "ask in parts, or pass data as variables"
        )


def check_value_count(text: str, settings: Settings) -> None:
    """Before it is parsed: a short value takes forty times as much memory as text."""
    most = settings.max_body_values
    if len(text) > most and next(islice(_VALUE.finditer(text), most, None), None):
        raise TooLargeError(f"the body has more than {most:,} values (WATERGRAPH_MAX_BODY_VALUES); send it in parts")


def import_took_too_long(settings: Settings) -> LimitError:
    seconds = settings.import_timeout_s
    return LimitError(f"the request took more than {seconds:g} s (WATERGRAPH_IMPORT_TIMEOUT_S), and nothing was stored")
