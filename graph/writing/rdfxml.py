"""Entities as RDF/XML, which cannot hold every graph.

pyoxigraph's writer is not used. It writes XML that is not well formed for a predicate or a class that does not end in
an XML name, and a carriage return that a parser reads as a line feed.
"""

import re
from collections.abc import Iterator
from functools import lru_cache
from xml.sax.saxutils import escape, quoteattr

from rdflib import BNode, Literal

from contexts.namespaces import PREFIXES, RDF
from graph.errors import NotAcceptableError
from graph.findings import shown
from graph.terms import NOT_XML, json_literal
from graph.writing.rdf import Batches, by_subject
from graph.writing.statements import Node, exported

# The letters that every edition of XML takes in a name: Latin, Greek, Cyrillic, kana, Han and Hangul.
_START = "A-Za-z_À-ÖØ-öø-ıĴ-ľŁ-ňŊ-žΑ-ΡΣ-ώЁ-ЌЎ-яё-ќぁ-ゔァ-ヺ一-龥가-힣"
_NAME_START = re.compile(f"[{_START}]")
_NAME_CHARACTERS = re.compile(f"[{_START}0-9.-]*")
_SYNTAX_NAMES = ("RDF", "ID", "about", "parseType", "resource", "nodeID", "datatype", "Description", "li")
_FORBIDDEN = {RDF + name for name in (*_SYNTAX_NAMES, "aboutEach", "aboutEachPrefix", "bagID")}
_XML_NAMESPACES = ("http://www.w3.org/2000/xmlns/", "http://www.w3.org/XML/1998/namespace")
_PREFIX_OF = {iri: name for name, iri in PREFIXES.items()}
_DECLARATIONS = "".join(f'\n\txmlns:{name}="{iri}"' for name, iri in PREFIXES.items())


def check_rdfxml(batches: Batches) -> None:
    """Refuses entities that RDF/XML cannot hold."""
    for batch in batches:
        for entity in batch:
            for _, predicate, term in exported(entity):
                try:
                    _element_name(str(predicate))
                    if isinstance(term, Literal):
                        _fit_for_xml(term)
                except NotAcceptableError as refusal:
                    raise NotAcceptableError(f"in {entity.id}, {refusal}") from None


def write_rdfxml(batches: Batches) -> Iterator[bytes]:
    yield f'<?xml version="1.0" encoding="UTF-8"?>\n<rdf:RDF{_DECLARATIONS}>\n'.encode()
    for batch in batches:
        lines = []
        for subject, statements in by_subject(batch).items():
            lines.append(f"\t<rdf:Description {_reference('about', subject)}>\n")
            lines += dict.fromkeys(f"\t\t{_element(str(predicate), term)}\n" for _, predicate, term in statements)
            lines.append("\t</rdf:Description>\n")
        yield "".join(lines).encode()
    yield b"</rdf:RDF>\n"


def _reference(attribute: str, node: Node) -> str:
    return f'rdf:nodeID="{node}"' if isinstance(node, BNode) else f"rdf:{attribute}={quoteattr(str(node))}"


def _element(predicate: str, term: Node | Literal) -> str:
    name, declaration = _element_name(predicate)
    if not isinstance(term, Literal):
        return f"<{name}{declaration} {_reference('resource', term)}/>"
    literal = _fit_for_xml(term)
    language = f' xml:lang="{literal.language}"' if literal.language else ""
    datatype = f" rdf:datatype={quoteattr(str(literal.datatype))}" if literal.datatype else ""
    text = escape(str(literal), {"\r": "&#13;"})
    return f"<{name}{declaration}{language}{datatype}>{text}</{name}>"


@lru_cache(maxsize=10_000)
def _element_name(predicate: str) -> tuple[str, str]:
    """The predicate as an element's name, and the declaration of its namespace where that has no prefix of ours."""
    ending = _NAME_CHARACTERS.match(predicate[::-1])
    assert ending
    start = _NAME_START.search(predicate, len(predicate) - ending.end())
    if start is None or predicate in _FORBIDDEN or predicate[: start.start()] in _XML_NAMESPACES:
        raise _refusal(f"the predicate {predicate}, which is no XML name")
    namespace, local_name = predicate[: start.start()], predicate[start.start() :]
    if namespace in _PREFIX_OF:
        return f"{_PREFIX_OF[namespace]}:{local_name}", ""
    return f"ns:{local_name}", f" xmlns:ns={quoteattr(namespace)}"


def _fit_for_xml(literal: Literal) -> Literal:
    """A plain text that XML cannot hold is written as a JSON string, which escapes it."""
    if not NOT_XML.search(literal):
        return literal
    if literal.datatype is None and literal.language is None:
        return json_literal(str(literal))
    raise _refusal(f"the literal {shown(str(literal))}, which has a character that XML forbids")


def _refusal(what: str) -> NotAcceptableError:
    return NotAcceptableError(f"RDF/XML cannot hold {what}; ask for turtle, ntriples or jsonld")
