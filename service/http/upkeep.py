"""`/backup`, `/restore`, `/check` and `/compact`.

The last three use no lane, because they have no time limit, and must not be left half done.
"""

import tempfile

from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from graph.errors import WatergraphError
from graph.store.disk import write_failure
from service.http.bodies import chunks_of
from service.http.downloads import Stream
from service.http.lanes import in_reading_lane
from service.http.messages import application, json_response, refuse_others
from service.storage.checking import Checker


def backup(request: Request) -> Response:
    refuse_others(request.query_params, "skipDamaged")
    app = application(request)
    app.graph.store.check_ready()
    chunks = app.upkeep.backup(skip_damaged=_flag(request, "skipDamaged"))
    next(chunks)  # runs its checks, so that a refusal comes before the reply starts
    return Stream(chunks, {"Content-Disposition": 'attachment; filename="watergraph-backup.zip"'}, "application/zip")


async def restore(request: Request) -> Response:
    refuse_others(request.query_params, "overwrite")
    app, overwrite = application(request), _flag(request, "overwrite")
    try:
        with tempfile.TemporaryFile(dir=app.scratch) as file:
            async for chunk in chunks_of(request, "max_restore_mb"):
                app.check_room(len(chunk))
                await run_in_threadpool(file.write, chunk)
            counts = await run_in_threadpool(lambda: app.upkeep.restore(file, overwrite=overwrite))
    except OSError as cause:
        raise write_failure("the backup cannot be taken in", cause) from None
    await run_in_threadpool(app.sparql.let_go)
    return json_response(counts)


async def check(request: Request) -> Response:
    refuse_others(request.query_params, "repair")
    app, repair = application(request), _flag(request, "repair", default=True)
    report = await run_in_threadpool(lambda: Checker(app.graph, app.files, app.reader).check(repair=repair))
    problems = [problem._asdict() for problem in report.problems]
    return json_response({"entities": report.entities, "triples": report.triples, "problems": problems})


async def compact(request: Request) -> Response:
    refuse_others(request.query_params)
    app = application(request)
    if (folder := app.folder) is None:
        raise WatergraphError("a shared store reclaims space in its own way; see its manual")

    def work() -> dict[str, int]:
        before = folder.size()
        app.upkeep.compact()
        app.sparql.let_go()
        return {"bytesBefore": before, "bytesAfter": folder.size()}

    return json_response(await run_in_threadpool(work))


def _flag(request: Request, name: str, *, default: bool = False) -> bool:
    value = request.query_params.get(name, str(default).lower())
    if value not in ("true", "false"):
        raise WatergraphError(f"{name} is true or false")
    return value == "true"


ROUTES = [
    Route("/backup", in_reading_lane(backup)),
    Route("/restore", restore, methods=["POST"]),
    Route("/check", check, methods=["POST"]),
    Route("/compact", compact, methods=["POST"]),
]
