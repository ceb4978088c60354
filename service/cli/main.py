"""The `watergraph` command."""

import sys
from pathlib import Path
from typing import Annotated, Literal

import typer

from graph.errors import WatergraphError
from service.cli import history_commands, study_commands
from service.cli.broker import commands as broker_commands
from service.cli.inputs import ReadOptions
from service.cli.options import (
    FILES,
    AsJson,
    Backup,
    BrokerContext,
    Crs,
    Data,
    Encoding,
    Files,
    Name,
    Output,
    Tenant,
    To,
    Types,
    Url,
)

app = typer.Typer(
    help="Water network scenarios as a knowledge graph. Try: watergraph serve --demo",
    epilog="Every setting is also a WATERGRAPH_* variable, such as WATERGRAPH_DATA.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _show_version(is_asked: bool) -> None:
    if is_asked:
        from importlib.metadata import version

        print(f"watergraph {version('watergraph')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", help="Print the version.", callback=_show_version, is_eager=True)
    ] = False,
) -> None:
    pass


@app.command()
def serve(
    data: Data = None,
    store: Annotated[str | None, typer.Option(metavar="URL", help="A SPARQL server, in place of a folder.")] = None,
    read_only: Annotated[bool, typer.Option("--read-only", help="Refuse every write.")] = False,
    dask: Annotated[str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler, for the runs.")] = None,
    host: Annotated[str | None, typer.Option(help="The address to listen on.", show_default="127.0.0.1")] = None,
    port: Annotated[int | None, typer.Option(help="The port to listen on.", show_default="8000")] = None,
    demo: Annotated[
        bool, typer.Option("--demo", help="Load the demo town; without --data, into a temporary store.")
    ] = False,
    allow_anyone: Annotated[
        bool, typer.Option("--allow-anyone", help="Listen beyond this machine with no token.")
    ] = False,
) -> None:
    """Serve GraphQL, SPARQL and JSON-LD over HTTP."""
    from service.cli import serving

    if data and store:
        raise typer.BadParameter("give --data or --store, not both")
    switches = {"demo": demo or None, "allow_anyone": allow_anyone or None, "read_only": read_only or None}
    serving.serve(data=data, store=store, dask=dask, host=host, port=port, **switches)


@app.command()
def load(
    files: Annotated[list[Path] | None, FILES] = None,
    data: Data = None,
    url: Url = None,
    name: Name = None,
    crs: Crs = None,
    encoding: Encoding = None,
    from_broker: Annotated[
        str | None, typer.Option(metavar="URL", help="An NGSI-LD broker, in place of files.")
    ] = None,
    tenant: Tenant = None,
    context: BrokerContext = None,
    types: Types = None,
    skip_invalid: Annotated[
        bool, typer.Option("--skip-invalid", help="Leave out the broker's entities that have errors.")
    ] = False,
    remove_deleted: Annotated[
        bool, typer.Option("--remove-deleted", help="Delete what came from the broker, and is deleted there.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Store the entities in files, or in another broker. Each source is stored whole or not at all."""
    from service.cli import loading

    if bool(files) == bool(from_broker):
        raise typer.BadParameter("give files or --from-broker")
    if from_broker:
        from service.cli.broker import pulling

        if name or crs or encoding:
            typer.echo("--name, --crs and --encoding are for files, and are not used with --from-broker", err=True)
        pull = pulling.Pull(from_broker, tenant, context, types or [], skip_invalid, remove_deleted)
        raise typer.Exit(pulling.load(pull, data, url, as_json=as_json))
    if types or skip_invalid or remove_deleted:
        raise typer.BadParameter("--type, --skip-invalid and --remove-deleted are for --from-broker")
    raise typer.Exit(loading.load(files or [], ReadOptions(name, crs, encoding), data, url, as_json=as_json))


@app.command()
def validate(
    files: Files, name: Name = None, crs: Crs = None, encoding: Encoding = None, as_json: AsJson = False
) -> None:
    """Check files without a store. Exits with 1 where a file has an error."""
    from service.cli import offline

    raise typer.Exit(offline.validate(files, ReadOptions(name, crs, encoding), as_json=as_json))


@app.command()
def convert(
    file: Annotated[
        Path, typer.Argument(help="A file in any form that is read; - is standard input.", show_default=False)
    ],
    to: To,
    output: Output = None,
    name: Name = None,
    crs: Crs = None,
    encoding: Encoding = None,
) -> None:
    """Write a file in another format, without a store."""
    from service.cli import offline

    offline.convert(file, ReadOptions(name, crs, encoding), to, output)


@app.command()
def export(
    to: To,
    entity_id: Annotated[
        str | None, typer.Argument(metavar="[ID]", help="One entity, and all that it refers to.")
    ] = None,
    as_of: Annotated[
        str | None, typer.Option(metavar="TIME", help="As it was then, such as 2026-05-01T06:00:00Z.")
    ] = None,
    output: Output = None,
    data: Data = None,
    url: Url = None,
) -> None:
    """Write out what is stored."""
    from service.cli import asking

    asking.export(entity_id, to, as_of, output, data, url)


@app.command()
def query(
    text: Annotated[
        str, typer.Argument(metavar="TEXT_OR_FILE", help="A query, or a file with one; - is standard input.")
    ],
    variables: Annotated[str | None, typer.Option(metavar="JSON", help="GraphQL variables, as a JSON object.")] = None,
    data: Data = None,
    url: Url = None,
    as_json: AsJson = False,
) -> None:
    """Answer a GraphQL or SPARQL query, such as '{ scenarios { nodes { name } } }'."""
    from service.cli import asking

    raise typer.Exit(asking.query(text, variables, data, url, as_json=as_json))


@app.command()
def run(
    scenarios: Annotated[
        list[str], typer.Argument(metavar="SCENARIO_ID...", help="Full ids, or their ends: Net1:base.")
    ],
    data: Data = None,
    url: Url = None,
    as_json: AsJson = False,
) -> None:
    """Solve stored scenarios with EPANET, and store their results. Exits with 1 where one fails."""
    from service.cli import running

    raise typer.Exit(running.run(scenarios, data, url, as_json=as_json))


@app.command()
def sweep(
    scenario: Annotated[str, typer.Argument(metavar="SCENARIO_ID", help="The scenario to vary.", show_default=False)],
    vary: Annotated[
        list[str] | None, typer.Option(metavar="WHAT=VALUES", help="As demandMultiplier=1,1.2 or P7.diameter=100,150.")
    ] = None,
    close: Annotated[list[str] | None, typer.Option(metavar="LINKS", help="Links to close in turn: P1,P2.")] = None,
    close_each_pipe: Annotated[bool, typer.Option("--close-each-pipe", help="Close every pipe in turn.")] = False,
    rank_by: Annotated[
        Literal["min-service-pressure", "min-pressure", "max-velocity", "unmet-volume", "pump-energy", "pump-cost"],
        typer.Option(help="What the table is ordered by, the worst first."),
    ] = "min-service-pressure",
    best_first: Annotated[bool, typer.Option("--best-first", help="Put the best first.")] = False,
    data: Data = None,
    url: Url = None,
    as_json: AsJson = False,
) -> None:
    """Derive variants of a scenario, run them all, and rank the outcomes. Exits with 1 where one fails."""
    from service.cli import sweeping

    ranking = (rank_by, best_first)
    raise typer.Exit(
        sweeping.sweep(
            scenario, vary or [], close or [], ranking, data, url, every_pipe=close_each_pipe, as_json=as_json
        )
    )


@app.command()
def backup(
    file: Backup,
    data: Data = None,
    url: Url = None,
    skip_damaged: Annotated[
        bool, typer.Option("--skip-damaged", help="Back up the rest where something is damaged or missing.")
    ] = False,
) -> None:
    """Write everything, results included, to one file. With --url, the service goes on serving."""
    from service.cli import upkeep

    upkeep.backup(file, data, url, skip_damaged=skip_damaged)


@app.command()
def restore(
    file: Backup,
    data: Data = None,
    url: Url = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", "--force", help="Replace all that is stored.")] = False,
) -> None:
    """Load a backup into an empty store, whole or not at all."""
    from service.cli import upkeep

    upkeep.restore(file, data, url, overwrite=overwrite)


@app.command()
def check(
    data: Data = None,
    url: Url = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Report, and repair nothing.")] = False,
    as_json: AsJson = False,
) -> None:
    """Hold records, triples and series files against each other, and repair them. Exits with 1 where it cannot."""
    from service.cli import upkeep

    raise typer.Exit(upkeep.check(data, url, repair=not dry_run, as_json=as_json))


@app.command()
def compact(data: Data = None, url: Url = None) -> None:
    """Reclaim the disk space of what was deleted or replaced."""
    from service.cli import upkeep

    upkeep.compact(data, url)


app.add_typer(study_commands.app)
app.add_typer(history_commands.app)
app.add_typer(broker_commands.app)


def main() -> None:
    try:
        app()
    except WatergraphError as error:
        from service.cli.output import print_refusal

        print_refusal(error)
        sys.exit(1)
