"""Changes a store behind its service's back."""

from graph.store.base import RECORD
from graph.store.embedded.database import RECORDS
from graph.store.embedded.store import EmbeddedStore
from graph.terms import quoted


def tamper(graph, verb, triples, *, private=False):
    store = graph.store
    if isinstance(store, EmbeddedStore):
        store.dataset.update(f"{verb} {{ {f'GRAPH <{RECORDS}> {{ {triples} }}' if private else triples} }}")
        cache = store._database._cache
        with cache.replacing([*cache._public.entries, *cache._private.entries], ()):  # as a restart would
            pass
    else:
        store.endpoint.update(f"{verb} {{ GRAPH <{store.graphs[private]}> {{ {triples} }} }}")


def lose_record(graph, record_id):
    tamper(graph, "DELETE WHERE", f"<{record_id}> <{RECORD}> ?record", private=True)


def cut_record(graph, record_id):
    ((text,),) = graph.store.select(f"SELECT ?record {{ <{record_id}> <{RECORD}> ?record }}", private=True)
    lose_record(graph, record_id)
    tamper(graph, "INSERT DATA", f"<{record_id}> <{RECORD}> {quoted(text[:-9])}", private=True)


def checked(service, **parameters):
    problems = service.post("/check", params=parameters).raise_for_status().json()["problems"]
    return {problem["entity"]: (problem["code"], problem["repaired"]) for problem in problems}
