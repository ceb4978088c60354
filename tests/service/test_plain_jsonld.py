"""With `expandContext: null` the service answers as PyLD alone does, also where that is an error."""

import copy
import json
import warnings

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pyld import jsonld
from pyld.context_resolver import ContextResolver

from contexts.namespaces import WATER
from service.demo.scenarios import NORMAL_DAY

# Among the words are ones that our own contexts define, so that any leak of those shows.
TERMS = st.sampled_from(["a", "b", "value", "name", "id", "type", "location", "ex:p", "urn:ex:q"])
IDS = st.sampled_from(
    ["urn:t:1", "urn:t:2", "_:x", "near", "../up", "#it", "http://b.test/d/e", "watergraph://relative/x"]
)
SCALARS = st.sampled_from([None, True, 0, 2.5, 2**70 + 1, "", "text", "near", "urn:t:1"])
DEFINITIONS = st.one_of(
    st.sampled_from([None, "urn:ex:a", "urn:ex:b", "@id", "@type", 3, {"@reverse": "urn:ex:q"}]),
    st.fixed_dictionaries(
        {"@id": st.sampled_from(["urn:ex:a", "urn:ex:q"])},
        optional={
            "@type": st.sampled_from(["@id", "@vocab", "@json", "urn:ex:T"]),
            "@container": st.sampled_from(["@set", "@list", "@index", "@language", "@graph"]),
            "@protected": st.booleans(),
            "@context": st.sampled_from([None, {"a": "urn:ex:inner"}, {"a": 3}]),
        },
    ),
)
CONTEXT = st.fixed_dictionaries(
    {},
    optional={
        "@vocab": st.sampled_from(["urn:ex:", "http://v.test/", None]),
        "@base": st.sampled_from(["http://b.test/d/", "sub/", None]),
        "@protected": st.booleans(),
        "@language": st.just("fr"),
        "ex": st.just("http://ex.test/"),
        "a": DEFINITIONS,
        "value": DEFINITIONS,
    },
)
CONTEXTS = st.one_of(CONTEXT, st.lists(CONTEXT | st.none(), max_size=3), st.sampled_from([None, 3, "http://c.test/"]))


def nodes(values):
    keywords = {"@id": IDS, "@type": TERMS | IDS, "@reverse": st.just({"urn:ex:q": {"@id": "urn:t:2"}})}
    parts = st.tuples(st.fixed_dictionaries({}, optional=keywords), st.dictionaries(TERMS, values, max_size=3))
    return parts.map(lambda pair: pair[0] | pair[1])


def with_contexts(objects):
    return objects | st.tuples(CONTEXTS, objects).map(lambda pair: {"@context": pair[0], **pair[1]})


VALUES = st.recursive(
    SCALARS | st.fixed_dictionaries({"@value": SCALARS}, optional={"@type": IDS, "@language": st.just("en")}),
    lambda inner: (
        nodes(inner) | st.lists(inner, max_size=2) | st.dictionaries(st.sampled_from(["@list", "@graph"]), inner)
    ),
    max_leaves=5,
)
NODES = with_contexts(nodes(VALUES))
DOCUMENTS = st.one_of(NODES, st.lists(NODES, max_size=2), st.sampled_from([None, 3, True, "http://d.test/"]))
FRAMES = with_contexts(nodes(st.sampled_from([{}, [], {"@embed": "@never"}, {"@default": 1}, {"@embed": "@no"}])))
OPTIONS = st.fixed_dictionaries(
    {},
    optional={
        "base": st.sampled_from([None, "http://b.test/d/doc"]),
        "processingMode": st.sampled_from(["json-ld-1.0", "json-ld-1.1"]),
        "embed": st.sampled_from(["@always", "@never", "@last", False]),
        "expandContext": CONTEXT,
        **dict.fromkeys(["compactArrays", "explicit", "omitDefault", "omitGraph", "requireAll"], st.booleans()),
    },
)
SECOND = {"expand": {}, "compact": {"context": CONTEXTS}, "flatten": {"context": CONTEXTS}, "frame": {"frame": FRAMES}}


def offline(url, options=None):
    raise jsonld.JsonLdError("offline", "jsonld.LoadDocumentError", code="loading document failed")


def pyld_outcome(operation, arguments, options):
    """The answer, or the first error code in the chain of causes, which is how PyLD reads the W3C's tests."""
    options = options | {"documentLoader": offline, "contextResolver": ContextResolver({}, offline)}
    try:
        return 200, json.loads(json.dumps(getattr(jsonld, operation)(*copy.deepcopy(arguments), options)))
    except Exception as error:
        cause = error
        while cause and not getattr(cause, "code", None):
            cause = cause.__cause__
        return 400, cause and cause.code


def ask(demo, operation, options=None, **body):
    reply = demo.post(f"/jsonld/{operation}", json=body | {"options": {"expandContext": None} | (options or {})})
    return reply.status_code, reply.json() if reply.is_success else reply.json().get("code")


@pytest.mark.parametrize("operation", SECOND)
@settings(deadline=None)
@given(data=st.data())
def test_generated_documents_get_pylds_own_answers(demo, operation, data):
    body = {"document": data.draw(DOCUMENTS), **data.draw(st.fixed_dictionaries(SECOND[operation]))}
    options = data.draw(OPTIONS)
    with warnings.catch_warnings(action="ignore"):
        assert ask(demo, operation, options, **body) == pyld_outcome(operation, list(body.values()), options)


def test_a_protected_term_is_refused_with_the_standards_code(demo):
    document = {"@context": [{"@protected": True, "a": "urn:ex:a"}, {"a": "urn:ex:b"}], "a": 1}
    assert ask(demo, "expand", document=document) == (400, "protected term redefinition")
    assert demo.post("/jsonld/expand", json={"document": document}).json() == [{"urn:ex:b": [{"@value": 1}]}]


@pytest.mark.parametrize("operation", ["compact", "flatten", "frame"])
def test_ids_are_made_relative_to_the_base_unless_that_is_switched_off(demo, operation):
    body = {"document": {"@id": "near", "urn:ex:p": 1}} | ({"frame": {}} if operation == "frame" else {"context": {}})
    for relative, expected in ((True, "near"), (False, "http://b.test/near")):
        _, answer = ask(demo, operation, {"base": "http://b.test/", "compactToRelative": relative}, **body)
        assert answer.get("@graph", [answer])[0]["@id"] == expected


def test_a_frame_can_be_expanded(demo):
    frame = {"@type": {}, "@explicit": True}
    assert ask(demo, "expand", {"frameExpansion": True}, document=frame) == (
        200,
        [{"@type": [{}], "@explicit": [True]}],
    )


def test_framing_can_keep_to_the_default_graph(demo):
    named = {"@id": "urn:t:g", "@graph": {"@id": "urn:t:inside", "@type": "urn:ex:T"}}
    body = {"document": [named, {"@id": "urn:t:outside", "@type": "urn:ex:T"}], "frame": {"@type": "urn:ex:T"}}
    assert len(ask(demo, "frame", **body)[1]["@graph"]) == 2
    assert ask(demo, "frame", {"frameDefault": True}, **body)[1] == {"@id": "urn:t:outside", "@type": "urn:ex:T"}


def test_a_stored_entity_comes_with_no_context_of_ours(demo):
    _, compacted = ask(demo, "compact", {"processingMode": "json-ld-1.1"}, id=NORMAL_DAY)
    assert ("@context" in compacted, compacted[WATER + "duration"]) == (False, 86400)


def test_options_apply_with_our_context_too(demo):
    body = {"document": {"id": "near", "name": "n"}, "options": {"base": "http://b.test/"}}
    assert demo.post("/jsonld/expand", json=body).json()[0]["@id"] == "http://b.test/near"
    body["options"] = {"compactArrays": False}
    assert demo.post("/jsonld/compact", json=body).json()["@graph"] == [{"id": "near", "name": ["n"]}]


def test_a_node_that_is_embedded_in_itself_is_refused(demo):
    document = {"@id": "urn:t:a", "urn:ex:p": {"@id": "urn:t:a"}}
    assert ask(demo, "frame", {"embed": "@link"}, document=document, frame={})[0] == 400


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ([], "must be an object"),
        ({"compactArray": False}, "did you mean compactArrays"),
        ({"compactArrays": 0}, "takes true or false"),
        ({"processingMode": "2"}, "json-ld-1.0 or json-ld-1.1"),
        ({"base": "near"}, "absolute IRI"),
        ({"documentLoader": "x"}, "nothing is ever fetched"),
        ({"expandContext": "http://c.test/"}, "loading remote context failed"),
    ],
)
def test_an_option_that_cannot_be_used_is_refused(demo, options, cause):
    reply = demo.post("/jsonld/expand", json={"document": {}, "options": options})
    assert (reply.status_code, cause in reply.json()["detail"]) == (400, True)
