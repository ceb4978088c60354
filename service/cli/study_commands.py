"""The arguments of the commands that `studying.py` carries out."""

from pathlib import Path
from typing import Annotated

import typer

from service.cli.options import AsJson, Data, Url

app = typer.Typer()
Scenario = Annotated[str, typer.Argument(metavar="SCENARIO_ID", help="A full id, or its end: Net1:base.")]
Limit = Annotated[int, typer.Option("--limit", "-n", min=0, max=10_000, help="How many of the worst rows to show.")]
RowsFile = Annotated[
    Path | None, typer.Option("--output", "-o", metavar="FILE", help="Also save all rows, as .csv or .geojson.")
]


@app.command("fire-flow")
def fire_flow(
    scenario: Scenario,
    junction: Annotated[
        list[str] | None, typer.Option(metavar="NAMES", help="Names or ids, with commas.", show_default="all")
    ] = None,
    time: Annotated[str, typer.Option(metavar="H:MM", help="The moment, from the start of the scenario.")] = "0:00",
    residual_pressure: Annotated[float, typer.Option(help="What must be left at the junction, in m.")] = 14,
    system_pressure: Annotated[float | None, typer.Option(help="What other customers keep, in m.")] = None,
    max_flow: Annotated[float, typer.Option(help="The largest draw to try, in L/s.")] = 500,
    required_flow: Annotated[float | None, typer.Option(help="What a junction must give to pass, in L/s.")] = None,
    limit: Limit = 20,
    output: RowsFile = None,
    data: Data = None,
    url: Url = None,
    as_json: AsJson = False,
) -> None:
    """Find how much each junction can give to a fire, and show those that give least."""
    from service.cli import studying

    limits = {
        "time": studying.seconds(time),
        "residualPressure": residual_pressure,
        "systemPressure": system_pressure,
        "maxFlow": max_flow,
        "requiredFlow": required_flow,
    }
    request = studying.Request(studying.FIRE_FLOW, scenario, junction, limits)
    raise typer.Exit(studying.study(request, limit, output, data, url, as_json=as_json))


@app.command()
def criticality(
    scenario: Scenario,
    link: Annotated[
        list[str] | None, typer.Option(metavar="NAMES", help="Names or ids, with commas.", show_default="all")
    ] = None,
    required_pressure: Annotated[float, typer.Option(help="Where demand is met in full, in m.")] = 20,
    minimum_pressure: Annotated[float, typer.Option(help="Where supply stops, in m.")] = 0,
    limit: Limit = 20,
    output: RowsFile = None,
    data: Data = None,
    url: Url = None,
    as_json: AsJson = False,
) -> None:
    """Find what customers lose while each link is out, and show the worst links."""
    from service.cli import studying

    limits = {"requiredPressure": required_pressure, "minimumPressure": minimum_pressure}
    request = studying.Request(studying.CRITICALITY, scenario, link, limits)
    raise typer.Exit(studying.study(request, limit, output, data, url, as_json=as_json))
