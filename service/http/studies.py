"""`/studies/{id}.csv` and `.geojson`: a study's rows."""

import orjson
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from contexts.model.studies import STUDIES
from graph.entity import Entity
from graph.errors import no_entity
from hydraulics.studies.rows import as_csv, as_geojson
from service.http.lanes import in_reading_lane
from service.http.messages import application, download_headers, refuse_others


def _study(request: Request) -> Entity:
    refuse_others(request.query_params)
    study = application(request).graph.require(request.path_params["id"])
    if study.type not in STUDIES:
        raise no_entity(study.id, "study")
    return study


def csv(request: Request) -> Response:
    study = _study(request)
    content = as_csv(study, application(request).graph.store.get)
    return Response(content, headers=download_headers(study.id, "csv"), media_type="text/csv")


def geojson(request: Request) -> Response:
    study = _study(request)
    content = orjson.dumps(as_geojson(study, application(request).graph.store.get))
    return Response(content, headers=download_headers(study.id, "geojson"), media_type="application/geo+json")


ROUTES = [
    Route("/studies/{id:path}.csv", in_reading_lane(csv)),
    Route("/studies/{id:path}.geojson", in_reading_lane(geojson)),
]
