"""What format 1 stored opens whole, as each entity's first revision, wherever the upgrade is killed."""

import io
import itertools
import json
import multiprocessing
import os
import signal
import sys
import zipfile
from contextlib import closing
from urllib.parse import quote

import pyoxigraph
import pytest

from contexts.namespaces import DEFAULT
from graph.store.base import RECORD
from graph.store.embedded.folder import DataFolder
from graph.store.embedded.store import EmbeddedStore
from graph.store.remote.endpoint import Endpoint
from graph.store.remote.store import RemoteStore
from graph.store.remote.updates import REVISION, Graphs
from tests.history.editing import NGSI, patch
from tests.stores.damage import checked
from tests.stores.format_1 import BACKUPS, ENTITIES, exported
from tests.stores.histories import UNDO, revert, revisions, whole_log
from tests.support import delete, running

_STEPS = ("open", "os.rename", "os.remove", "os.rmdir", "os.mkdir", "socket.connect")  # as Python audits them


def endpoint_of(settings):
    update_url = settings.get("store_update_url", settings["store"])
    return Endpoint(settings["store"], update_url, 30, settings.get("store_user"), settings.get("store_password"))


def of_format_1(settings):
    """Fills the store. A shared one gets the folder's statements, with the revisions and the mark of format 1."""
    folder = settings["folder"]
    with zipfile.ZipFile(BACKUPS / "format-1-folder.zip") as archive:
        archive.extractall(folder)
    if "store" not in settings:
        return settings
    graphs = Graphs.named(settings["store_graph"])
    public, private = [], ["<urn:watergraph:store> <urn:watergraph:vocab:formatVersion> 1"]
    for quad in pyoxigraph.Store(folder / "graph" / json.loads((folder / "watergraph.json").read_text())["graph"]):
        if "wktLiteral" not in str(quad.object):
            (public if quad.graph_name == pyoxigraph.DefaultGraph() else private).append(str(quad.triple))
        if quad.predicate.value == RECORD:
            private.append(f'{quad.subject} <{REVISION}> "{json.loads(quad.object.value)[4][0]}"')
    for graph, triples in zip(graphs, (public, private), strict=True):
        endpoint_of(settings).update(f"INSERT DATA {{ GRAPH <{graph}> {{ {' . '.join(triples)} }} }}")
    return settings


def assert_whole(service):
    assert exported(service) == ENTITIES
    (upgrade,) = whole_log(service)
    first_revisions = [(found["document"]["id"], found["kind"]) for found in upgrade["revisions"]["nodes"]]
    assert sorted(first_revisions) == [(found["id"], "CREATED") for found in ENTITIES]
    (result,) = service.graphql("{ results { nodes { outdated times } } }")["results"]["nodes"]
    assert (result["outdated"], bool(result["times"]), checked(service, repair=False)) == (False, True, {})


def assert_can_go_back(service):
    assert "cannot be undone" in service.refusal(UNDO, write=whole_log(service)[0]["id"])["message"]
    pipe = next(found["id"] for found in ENTITIES if found["type"] == "Pipe")
    delete(service.app.graph, pipe)
    assert [found["write"]["route"] for found in revisions(service, pipe)][1:] == ["upgrade"]
    revert(service, pipe, steps_back=1)
    assert exported(service) == ENTITIES


def test_a_store_of_format_1_opens_whole(kind, settings_for):
    settings = of_format_1(settings_for(kind))
    with running(**settings) as service:
        assert_whole(service)
    with running(**settings) as service:
        assert_whole(service)
        assert_can_go_back(service)


def test_a_backup_of_format_1_opens_whole(service):
    service.post("/restore", content=(BACKUPS / "format-1.zip").read_bytes()).raise_for_status()
    assert_whole(service)
    assert_can_go_back(service)


def test_an_attribute_that_gave_way_to_a_declared_one_can_be_removed(tmp_path):
    base, names = "urn:ngsi-ld:SimulationScenario:small:base", ["operationalEvent", "removedComponent"]
    own = "".join(f'"{name}":[["a note"]],' for name in names).encode()
    backup = io.BytesIO()
    with zipfile.ZipFile(BACKUPS / "format-1.zip") as original, zipfile.ZipFile(backup, "w") as edited:
        for member in original.namelist():
            edited.writestr(member, original.read(member).replace(b'"flowUnits":', own + b'"flowUnits":'))
    with running(tmp_path) as service:
        service.post("/restore", content=backup.getvalue()).raise_for_status()
        first, second = (DEFAULT + name for name in names)
        assert [service.document(base)[name] for name in (first, second)] == ["a note", "a note"]
        patch(service, base, **{first: None})
        service.delete(f"{NGSI}/entities/{base}/attrs/{quote(second, safe='')}").raise_for_status()
        assert exported(service) == ENTITIES


def upgrade_until_killed(settings, last_step):
    """In a process of its own. A step is each use of a file or of the server."""
    steps = itertools.count()

    def count_step(event, details):
        is_ours = event == "socket.connect" or (event in _STEPS and not str(details[0]).endswith((".py", ".pyc")))
        if is_ours and next(steps) == last_step:
            os.kill(os.getpid(), signal.SIGKILL)

    sys.addaudithook(count_step)
    if "store" in settings:
        RemoteStore(endpoint_of(settings), settings["store_graph"]).check_ready()
    else:
        with closing(EmbeddedStore(DataFolder(settings["folder"]))):
            pass


@pytest.mark.slow
def test_an_upgrade_that_is_killed_at_any_step_ends_whole(kind, settings_for):
    processes = multiprocessing.get_context("forkserver")
    processes.set_forkserver_preload([__name__])
    for last_step in range(150):
        settings = of_format_1(settings_for(kind))
        upgrade = processes.Process(target=upgrade_until_killed, args=(settings, last_step))
        upgrade.start()
        upgrade.join()
        with running(**settings) as service:
            assert_whole(service)
        if upgrade.exitcode != -signal.SIGKILL:
            break
    assert (upgrade.exitcode, last_step > 10) == (0, True)
