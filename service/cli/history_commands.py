"""The arguments of the commands that `history.py` carries out."""

from typing import Annotated

import typer

from service.cli.options import AsJson, Data, Url

app = typer.Typer()


@app.command()
def history(
    subject: Annotated[
        str | None, typer.Argument(metavar="[ID]", help="An entity, stored or deleted, or a write.")
    ] = None,
    limit: Annotated[int, typer.Option("--limit", "-n", min=1, max=10**9, help="How many to list.")] = 20,
    data: Data = None,
    url: Url = None,
    as_json: AsJson = False,
) -> None:
    """List the latest writes, or the revisions of one entity or write with what they changed."""
    from service.cli import history

    history.history(subject, limit, data, url, as_json=as_json)


@app.command()
def undo(
    write: Annotated[str, typer.Argument(metavar="WRITE", help="A write's id, or its last part.")],
    data: Data = None,
    url: Url = None,
    as_json: AsJson = False,
) -> None:
    """Take back all of one write, such as a wrong import."""
    from service.cli import history

    history.undo(write, data, url, as_json=as_json)


@app.command()
def revert(
    entity: Annotated[str, typer.Argument(metavar="ID", help="An entity, stored or deleted.")],
    revision: Annotated[str, typer.Argument(metavar="REVISION", help="The number or id of one of its revisions.")],
    data: Data = None,
    url: Url = None,
    as_json: AsJson = False,
) -> None:
    """Put one entity back as it was at a revision."""
    from service.cli import history

    history.revert(entity, revision, data, url, as_json=as_json)


@app.command()
def erase(
    entities: Annotated[
        list[str] | None, typer.Argument(metavar="[ID]...", help="Entities, stored or deleted.")
    ] = None,
    all_deleted: Annotated[bool, typer.Option("--all-deleted", help="Every entity that is deleted now.")] = False,
    data: Data = None,
    url: Url = None,
    as_json: AsJson = False,
) -> None:
    """Erase the past of entities. This cannot be undone."""
    from service.cli import history

    if bool(entities) == all_deleted:
        raise typer.BadParameter("give ids or --all-deleted")
    history.erase(entities or [], data, url, all_deleted=all_deleted, as_json=as_json)
