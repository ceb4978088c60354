"""`/results/{id}.parquet` and `.csv`: a result's series."""

from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from contexts.model.results import OUTPUT_KINDS, RESULT
from graph.errors import NotFoundError, WatergraphError
from hydraulics.results.integrity import has_file, verified_chunks
from hydraulics.results.tables import as_csv, same_quantity, table_of
from service.http.downloads import Stream, as_download
from service.http.messages import application, download_headers, refuse_others


def parquet(request: Request) -> Response:
    refuse_others(request.query_params)
    app = application(request)
    result = app.graph.require(request.path_params["id"], kind=RESULT.name)
    if not has_file(result, app.files):
        raise NotFoundError(f"{result.id} was not solved here, and so has no series file")
    chunks = verified_chunks(result, app.files, afresh=True)
    return Stream(chunks, headers=download_headers(result.id, "parquet"), media_type="application/vnd.apache.parquet")


def csv(request: Request) -> Response:
    refuse_others(request.query_params, "parameter")
    app = application(request)
    result = app.graph.require(request.path_params["id"], kind=RESULT.name)
    parameters = [_parameter_named(name) for name in request.query_params.getlist("parameter")]
    scenarios = app.graph.store.get(result.targets("refSimulationScenario"))
    table = table_of(result, app.files, scenarios.get(result.get("refSimulationScenario")), afresh=True)
    next(table.series("head", []), None)  # an imported result's refusal must come before the reply starts
    chunks = as_csv(table, parameters or table.parameters)
    return Stream(chunks, headers=download_headers(result.id, "csv"), media_type="text/csv")


def _parameter_named(name: str) -> str:
    parameter = OUTPUT_KINDS.find(name)
    if parameter is None:
        raise WatergraphError(f"parameter takes one of {', '.join(OUTPUT_KINDS.values)}")
    return same_quantity(parameter)


ROUTES = [
    Route("/results/{id:path}.parquet", as_download(parquet)),
    Route("/results/{id:path}.csv", as_download(csv)),
]
