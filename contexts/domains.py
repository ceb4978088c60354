"""The contexts of the other domains of Smart Data Models, such as WaterQuality and Weather. We hold none of them."""

import re

from contexts.documents import Context
from contexts.namespaces import NGSI, SDM

_HOSTS = (
    r"(raw\.githubusercontent\.com|github\.com)/smart-data-models",
    r"smart-data-models\.github\.io",
    r"(www\.)?smartdatamodels\.org",
)
_URL = re.compile(rf"https?://({'|'.join(_HOSTS)})/(?P<domain>[\w.-]+)/(.*/)?context\.jsonld/?", re.IGNORECASE)
# Types of other domains that have the name of a type of the water model, and must not be read as that.
_NAMESAKES = {"dataModel.S4BLDG": ("Pump", "Tank", "Valve")}


def domain_context(url: str) -> Context | None:
    """A stand-in that leaves the domain's names to NGSI-LD's default context. None for any other URL."""
    match = _URL.fullmatch(url)
    if match is None:
        return None
    domain = match["domain"]
    return {"ngsi-ld": NGSI, **{name: f"{SDM}{domain}/{name}" for name in _NAMESAKES.get(domain, ())}}
