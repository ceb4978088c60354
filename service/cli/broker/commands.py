"""The arguments of `subscribe` and `push`."""

from typing import Annotated

import typer

from service.cli.options import AsJson, BrokerContext, Data, Tenant, Types, Url

app = typer.Typer()

ToBroker = Annotated[str, typer.Option(metavar="URL", help="The broker.", show_default=False)]


@app.command()
def subscribe(
    to_broker: ToBroker,
    notify_url: Annotated[
        str | None,
        typer.Option(metavar="URL", help="Where the broker reaches us.", show_default="WATERGRAPH_PUBLIC_URL"),
    ] = None,
    tenant: Tenant = None,
    context: BrokerContext = None,
    types: Types = None,
    attributes: Annotated[
        list[str] | None, typer.Option("--attribute", metavar="NAME", help="Only this attribute; may be repeated.")
    ] = None,
    ngsi_v2: Annotated[bool, typer.Option("--ngsi-v2", help="The broker speaks NGSI-v2, as Orion does.")] = False,
    as_json: AsJson = False,
) -> None:
    """Have a broker send its changes to the service's /notify."""
    from service.cli.broker import subscribing

    if ngsi_v2 and context:
        raise typer.BadParameter("NGSI-v2 has no contexts; leave out --context")
    subscription = subscribing.subscription_of(notify_url, types or [], attributes or [], context)
    subscribing.subscribe(subscription, to_broker, tenant, is_v2=ngsi_v2, as_json=as_json)


@app.command()
def push(
    entity_id: Annotated[str, typer.Argument(metavar="ID", help="A scenario or a result.", show_default=False)],
    to_broker: ToBroker,
    tenant: Tenant = None,
    skip_network: Annotated[bool, typer.Option("--skip-network", help="Send only scenarios and results.")] = False,
    series_start: Annotated[
        str | None, typer.Option(metavar="TIME", help="Send the series too, as of a run that begins at this time.")
    ] = None,
    dataset: Annotated[
        str | None, typer.Option(metavar="URI", help="The datasetId of the series.", show_default="the result's id")
    ] = None,
    batch_size: Annotated[int, typer.Option(min=1, help="The most entities in one request.")] = 200,
    data: Data = None,
    url: Url = None,
    as_json: AsJson = False,
) -> None:
    """Send a scenario or a result, and all that it refers to, to an NGSI-LD broker. Exits with 1 on a refusal."""
    from service.cli.broker import pushing

    if dataset and not series_start:
        raise typer.BadParameter("--dataset is for the series; give --series-start too")
    order = pushing.Push(entity_id, to_broker, tenant, skip_network, series_start, dataset, batch_size)
    raise typer.Exit(pushing.push(order, data, url, as_json=as_json))
