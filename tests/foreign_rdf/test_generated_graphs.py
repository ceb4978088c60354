"""For any graph, the export after an import holds the statements that went in."""

from hypothesis import example, given, settings

from graph.restating import with_statements_kept
from graph.store import records
from tests.foreign_rdf.graphs import SYNTAXES, TURTLE, graphs, parsed, statements, text_of
from tests.support import read, written

SHARED_INSIDE = parsed(f"{TURTLE} [ ex:p _:a ; ex:q _:a ] . _:a ex:p _:b ; ex:q _:b .", "turtle")
TWO_SPELLINGS = parsed(f"{TURTLE} <urn:j:1> a w:Junction ; w:elevation 1.0, 1e0 .", "turtle")


def entities_of(text):
    entities, findings = read(text)
    assert [finding.message for finding in findings if finding.severity == "ERROR"] == []
    return entities


def statements_in(entities, form="ntriples"):
    return statements(parsed(written(entities, form), form))


@given(graphs)
@example(SHARED_INSIDE)
def test_each_syntax_gives_back_what_it_brought(triples):
    for form in SYNTAXES:
        entities = entities_of(text_of(triples, form))
        stored = [records.decode(records.encode(entity)) for entity in entities]
        assert statements_in(stored, form) == statements(triples), form


@settings(max_examples=30)
@given(graphs)
@example(TWO_SPELLINGS)
def test_json_that_is_written_back_as_it_was_read_changes_no_statement(triples):
    stored = {entity.id: entity for entity in entities_of(text_of(triples, "ntriples"))}
    for form in ("ngsi-ld", "ngsi-v2-keyvalues"):
        again = entities_of(written(list(stored.values()), form))
        assert statements_in([with_statements_kept(entity, stored[entity.id]) for entity in again]) == statements(
            triples
        )
