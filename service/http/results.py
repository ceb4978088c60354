"""`/results/{id}.parquet` and `.csv`: a result's series."""

from collections.abc import Iterator

from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from contexts.model.results import OUTPUT_KINDS, RESULT
from graph.errors import NotFoundError, WatergraphError
from hydraulics.results.files import file_name
from hydraulics.results.tables import as_csv, has_file, same_quantity, table_of
from service.http.messages import Stream, application, download_headers, refuse_others


def parquet(request: Request) -> Response:
    refuse_others(request.query_params)
    app = application(request)
    result = app.graph.require(request.path_params["id"], kind=RESULT.name)
    if not has_file(result, app.files):
        raise NotFoundError(f"{result.id} was not solved here, and so has no series file")

    def chunks() -> Iterator[bytes]:
        with app.files.open(file_name(result.id)) as file:
            yield from iter(lambda: file.read(2**20), b"")

    return Stream(chunks(), headers=download_headers(result, "parquet"), media_type="application/vnd.apache.parquet")


def csv(request: Request) -> Response:
    refuse_others(request.query_params, "parameter")
    app = application(request)
    result = app.graph.require(request.path_params["id"], kind=RESULT.name)
    scenario = next(iter(app.graph.store.get(result.targets("refSimulationScenario")).values()), None)
    table, asked = (
        table_of(result, app.files, scenario),
        [*map(OUTPUT_KINDS.find, request.query_params.getlist("parameter"))],
    )
    if None in asked:
        raise WatergraphError(f"parameter takes one of {', '.join(OUTPUT_KINDS.values)}")
    next(table.series("head", []), None)  # a refusal must come before the reply starts
    chunks = as_csv(table, [same_quantity(each) for each in asked if each] or table.parameters)
    return Stream(chunks, headers=download_headers(result, "csv"), media_type="text/csv")


ROUTES = [Route("/results/{id:path}.parquet", parquet), Route("/results/{id:path}.csv", csv)]
