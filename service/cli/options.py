"""The options that several commands take."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

FORMAT_NAMES = (
    "turtle, ntriples, nquads, rdfxml, jsonld, ngsi-ld, ngsi-ld-keyvalues, ngsi-v2, ngsi-v2-keyvalues, geojson, inp"
)

Data = Annotated[Path | None, Option(metavar="DIR", help="The store's folder.", show_default="watergraph-data")]
Url = Annotated[
    str | None, Option("--url", metavar="URL", help="A running service, in place of a folder.", show_default=False)
]
FILES = Argument(metavar="FILE...", help="Files, or folders of them; - is standard input.", show_default=False)
Files = Annotated[list[Path], FILES]
AsJson = Annotated[bool, Option("--json", help="Print JSON, for a program to read.")]
To = Annotated[str, Option(metavar="FORMAT", help=f"One of {FORMAT_NAMES}.", show_default=False)]
Output = Annotated[
    Path | None, Option("--output", "-o", metavar="FILE", help="Where to write.", show_default="standard output")
]
Name = Annotated[str | None, Option(help="The name of an EPANET file's network.", show_default="the file's name")]
Crs = Annotated[str | None, Option(help="The coordinate system of an EPANET file, such as EPSG:27700.")]
Encoding = Annotated[str | None, Option(help="The files' encoding, where it is not Unicode or Windows-1252.")]
Backup = Annotated[Path, Argument(metavar="FILE", help="The backup, a ZIP file; - is a pipe.", show_default=False)]
Tenant = Annotated[str | None, Option(help="The broker's tenant.", show_default="WATERGRAPH_TENANT")]
BrokerContext = Annotated[
    str | None, Option("--context", metavar="URL", help="The context that the broker's entities were written in.")
]
Types = Annotated[
    list[str] | None,
    Option("--type", metavar="TYPE", help="A type of the broker's; may be repeated.", show_default="the model's"),
]
