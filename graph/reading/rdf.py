"""Parses Turtle, TriG, N-Triples, N-Quads and RDF/XML. No parser here opens a file or a URL."""

import re
from xml.parsers import expat

from pyoxigraph import BlankNode, DefaultGraph, Literal, NamedNode, RdfFormat, parse

from contexts.processor import RELATIVE
from graph.entity import Json
from graph.errors import LimitError
from graph.reading.literals import literal_item
from graph.reading.node_maps import Iri, NodeMap
from graph.reading.text import unreadable
from graph.stopping import stop_if_due, stoppable

_JSON_START = re.compile(r'\s*(\{|\[\s*([\[\]{"\d-]|$))')
# RDF can begin with a bracket too: Turtle with a blank node, and TriG with its default graph.
_BRACKETED_RDF = re.compile(r"\s*(\[\s*\]\s*[<\w]|\{[\s[\](]*(<|_:))")
_XML_START = re.compile(r"\s*<(\?xml|!--|!DOCTYPE|[\w:.-]+\s+[\w:.-]+\s*=)")
_NOT_SYNTAX = re.compile(
    r"""<<|\\.|\#[^\r\n]*|<[^<>"\s]*>"""
    + "".join(rf"|{q}{{3}}(?:[^{q}\\]|\\.|{q}(?!{q}{{2}}))*+(?:{q}{{3}})?|{q}(?:[^{q}\\\n]|\\.)*+{q}?" for q in "\"'"),
    re.DOTALL,
)
_QUAD = re.compile(
    r'(?m)^\s?(<[^>\n]*+>|_:\S++) *<[^>\n]*+> *(<[^>\n]*+>|_:\S++|"(?:[^"\\\n]|\\.)*+"\S*+) +(<[^>\n]*+> *|_:\S++ +)\.'
)
_NOT_RDF = "this is not JSON, RDF or EPANET text"
_QUOTED_TRIPLES = "quoted triples (RDF-star) cannot be stored as entities"
_LONGEST_IRI = 8192
_LONGEST_XML_ENTITY = 200


def looks_like_json(text: str) -> bool:
    return bool(_JSON_START.match(text)) and not _BRACKETED_RDF.match(text)


def parse_rdf(text: str, max_depth: int, graph_names: set[str]) -> NodeMap:
    """The statements of all graphs together. The names of the graphs are added to `graph_names`."""
    if _XML_START.match(text):
        text = re.sub(r"\A(\s*)<\?xml\s[^>]*>", r"\1", text)  # its encoding has been dealt with
        _check_xml(text, max_depth)
        return _nodes(text, RdfFormat.RDF_XML, graph_names)
    if "<<" in text and any(token[0] == "<<" for token in _NOT_SYNTAX.finditer(text)):
        raise unreadable(_NOT_RDF if "\0" in text else _QUOTED_TRIPLES)  # deeply nested ones would crash the parser
    return _nodes(text, RdfFormat.N_QUADS if _QUAD.search(text) else RdfFormat.TRIG, graph_names)


def _check_xml(text: str, max_depth: int) -> None:
    parser, depth = expat.ParserCreate(), 0

    def nest(change: int) -> None:
        nonlocal depth
        stop_if_due()
        depth += change
        if depth > max_depth:
            raise LimitError(f"the XML nests more than {max_depth} levels deep (WATERGRAPH_MAX_JSON_DEPTH)")

    def declare(name: str, is_parameter: bool, value: str | None, *_: object) -> None:
        if value is None or "&" in value or len(value) > _LONGEST_XML_ENTITY:
            message = f"the XML entity {name} may only stand for a short piece of text, such as a namespace"
            raise unreadable(message, parser.CurrentLineNumber)

    parser.StartElementHandler = lambda *_: nest(1)
    parser.EndElementHandler = lambda *_: nest(-1)
    parser.EntityDeclHandler = declare
    try:
        parser.Parse(text, True)
    except expat.ExpatError as cause:
        raise unreadable(f"this is not XML: {expat.ErrorString(cause.code)}", cause.lineno) from None


def _nodes(text: str, syntax: RdfFormat, graph_names: set[str]) -> NodeMap:
    nodes: NodeMap = {}
    seen = set()
    try:
        for quad in stoppable(parse(text, syntax, base_iri=RELATIVE)):
            if not isinstance(quad.graph_name, DefaultGraph):
                graph_names.add(_term(quad.graph_name))
            if (triple := quad.triple) not in seen:
                seen.add(triple)
                node = nodes.setdefault(_term(quad.subject), {})
                node.setdefault(str(_term(quad.predicate)), []).append(_term(quad.object))
    except SyntaxError as cause:
        problem = re.sub(r"^Parser error .*?: ", "", str(cause.msg))
        raise unreadable(problem if nodes else f"{_NOT_RDF} (as RDF: {problem})", cause.lineno) from None
    return nodes


def _term(term: object) -> Json:
    if isinstance(term, NamedNode):
        if len(iri := term.value) > _LONGEST_IRI:
            raise unreadable(f"the IRI {iri[:60]}… is longer than {_LONGEST_IRI} characters")
        return Iri(iri.removeprefix(RELATIVE))
    if isinstance(term, BlankNode):
        return Iri(f"_:{term.value}")
    if isinstance(term, Literal):
        if term.direction:
            raise unreadable(f"the base direction of {str(term)[:80]} cannot be stored; give only its language")
        return literal_item(term.value, term.datatype.value, term.language)
    raise unreadable(_QUOTED_TRIPLES)
