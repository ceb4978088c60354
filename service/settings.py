"""The one table of settings. Each is also a `WATERGRAPH_*` variable."""

import os
import re
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, PositiveFloat, PositiveInt, SecretStr, ValidationError
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from graph.errors import WatergraphError
from graph.findings import nearest


def _split(value: object) -> object:
    return [item.strip() for item in value.split(",") if item.strip()] if isinstance(value, str) else value


def _pairs(value: object) -> object:
    items = _split(value)
    if not isinstance(items, list):
        return items
    if not all("=" in item for item in items):
        raise ValueError("write each mapping as URL=FILE, with commas between them")
    return dict(item.rsplit("=", 1) for item in items)


def _sendable(token: SecretStr | None) -> SecretStr | None:
    if token and not re.fullmatch(r"[!-~]+", token.get_secret_value()):
        raise ValueError("a token is made of ASCII letters, digits and punctuation, with no space")
    return token


def _iri(text: str) -> str:
    if not re.fullmatch(r'[A-Za-z][\w+.-]*:[^\s<>"{}|^`\\]+', text):
        raise ValueError("write an IRI, such as urn:example:water")
    return text


def _issuer_url(text: str) -> str:
    if not re.fullmatch(r"https?://[^\s/?#@]+(/[^\s?#]*)?", text) or "/.well-known/" in text:
        raise ValueError("write the URL that tokens have as `iss`, such as https://id.example.org/realms/water")
    return text


def _tenant_name(text: str) -> str:
    if not re.fullmatch(r"[!-~]+", text):
        raise ValueError("a tenant's name is made of ASCII letters, digits and punctuation, with no space")
    return text


Token = Annotated[SecretStr | None, AfterValidator(_sendable)]
Words = Annotated[list[str], NoDecode, BeforeValidator(_split)]
Files = Annotated[dict[str, Path], NoDecode, BeforeValidator(_pairs)]


def _setting(default: Any, about: str) -> Any:
    return Field(default=default, description=about)


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="WATERGRAPH_", env_ignore_empty=True, frozen=True)

    data: Path = _setting(Path("watergraph-data"), "The folder of the embedded store.")
    url: str | None = _setting(None, "A running service, for commands to use in place of a folder.")
    host: str = _setting("127.0.0.1", "The address to listen on.")
    port: Annotated[int, Field(ge=0, le=65535)] = _setting(8000, "The port to listen on; 0 takes a free one.")
    demo: bool = _setting(False, "Serve the demo town.")
    cors_origins: Words = _setting([], "The origins, with commas between them, whose pages may call the service.")
    context_files: Files = _setting({}, "Local files for JSON-LD contexts, as `URL=FILE` with commas between them.")

    token: Token = _setting(None, "The bearer token that may read and write. Commands send it.")
    read_token: Token = _setting(None, "A bearer token that may only read.")
    oidc_issuer: Annotated[str, AfterValidator(_issuer_url)] | None = _setting(
        None, "The URL of an OpenID Connect issuer, whose tokens may then read."
    )
    oidc_audience: str | None = _setting(None, "What those tokens must have in `aud`. Required with an issuer.")
    oidc_write_role: str | None = _setting(None, "The role, group or scope with which such a token may also write.")
    oidc_client_id: str | None = _setting(None, "The issuer's public client with which the explorer signs people in.")
    oidc_scope: str = _setting("openid profile", "The scopes that the explorer asks the issuer for.")
    oidc_keys_max_age_s: PositiveFloat = _setting(60, "How old the issuer's keys may be before they are fetched again.")
    allow_anyone: bool = _setting(False, "Listen beyond this machine with no token, so that anyone can read and write.")
    allowed_hosts: Words = _setting([], "With no token, further host names by which the service may be reached.")
    log_level: Annotated[Literal["debug", "info", "warning", "error"], BeforeValidator(str.lower)] = _setting(
        "info", "The lowest level that is logged. `info` has a line for each request."
    )
    shutdown_timeout_s: PositiveInt = _setting(60, "The time in which the service stops. Open requests get most of it.")
    min_free_mb: Annotated[int, Field(ge=0)] = _setting(128, "The disk space that writes must leave free.")
    history_days: Annotated[float, Field(gt=0, le=100_000)] | None = _setting(
        None, "For how many days history keeps what a write replaced. Without it, for ever."
    )

    tenant: Annotated[str, AfterValidator(_tenant_name)] | None = _setting(
        None, "This service's FIWARE tenant. Commands also send it to a broker."
    )
    notify_token: Token = _setting(None, "A bearer token that may only post to `/notify`, for a broker to hold.")
    broker_token: SecretStr | None = _setting(None, "The bearer token that commands send to a broker.")
    broker_token_url: str | None = _setting(None, "Or the OAuth endpoint at which they get a broker's token.")
    broker_client_id: str | None = _setting(None, "The client id for that OAuth endpoint.")
    broker_client_secret: SecretStr | None = _setting(None, "The client secret for that OAuth endpoint.")
    broker_scope: str | None = _setting(None, "The scope to ask that OAuth endpoint for.")
    public_url: str | None = _setting(
        None, "The address at which clients reach the service, for `outputFile` and for its descriptions of itself."
    )

    store: str | None = _setting(None, "The query URL of a SPARQL server, to use in place of a folder.")
    store_update_url: str | None = _setting(None, "That server's update URL, if it differs from the query URL.")
    store_graph: Annotated[str, AfterValidator(_iri)] = _setting(
        "urn:watergraph:graph", "The name of our graph: on that server, and in a SPARQL request's dataset."
    )
    store_user: str | None = _setting(None, "The user on that server, for Basic or Digest authentication.")
    store_password: SecretStr | None = _setting(None, "That user's password; with no user, a bearer token.")
    store_timeout_s: PositiveFloat = _setting(120, "The time for one request to that server.")
    store_max_rows: Annotated[int, Field(ge=10)] | None = _setting(
        None, "The number of rows at which that server cuts an answer, if it does so without saying."
    )
    read_only: bool = _setting(False, "Refuse every write.")
    results: str | None = _setting(None, "A folder, or an fsspec URL such as `s3://bucket/results`, for series files.")
    dask: str | None = _setting(None, "The address of a Dask scheduler, whose workers then solve the runs.")
    run_lease_s: PositiveFloat = _setting(60, "How long a replica may be silent before the others fail its runs.")

    run_workers: PositiveInt = _setting(2, "How many scenarios are solved at once.")
    run_timeout_s: PositiveFloat = _setting(600, "The time for one run.")
    run_max_output_mb: PositiveInt = _setting(1024, "The size of one run's series.")
    max_queued_runs: PositiveInt = _setting(10_000, "How many runs may be waiting or under way.")
    max_body_mb: PositiveInt = _setting(128, "The size of a request's body, as sent and once it is decompressed.")
    max_body_values: PositiveInt = _setting(5_000_000, "The most names, numbers and strings in a request's body.")
    max_restore_mb: PositiveInt = _setting(102_400, "The size of a backup that is restored.")
    max_query_kb: PositiveInt = _setting(2048, "The length of a GraphQL or SPARQL query's text.")
    max_json_depth: Annotated[int, Field(ge=8, le=100)] = _setting(64, "How deep JSON, XML and blank nodes may nest.")
    max_entities: PositiveInt = _setting(500_000, "The most entities in one request.")
    max_heavy_requests: PositiveInt = _setting(4, "How many heavy requests one user or address may have under way.")
    download_timeout_s: PositiveFloat = _setting(300, "How long a download may stay unread before it is dropped.")
    import_timeout_s: PositiveFloat = _setting(600, "The time for one import, validation or other write.")
    jsonld_timeout_s: PositiveFloat = _setting(60, "The time for one JSON-LD operation.")
    jsonld_memory_mb: PositiveInt = _setting(2048, "The memory for one operation of `/jsonld`.")
    graphql_max_depth: Annotated[int, Field(ge=1, le=60)] = _setting(
        40, "How deep a GraphQL query and its arguments may nest."
    )
    graphql_max_aliases: PositiveInt = _setting(200, "The most aliases in a GraphQL query.")
    graphql_max_tokens: PositiveInt = _setting(20_000, "The most tokens in a GraphQL query's text.")
    graphql_max_inputs: PositiveInt = _setting(50_000, "The most input objects in a GraphQL query's variables.")
    graphql_max_rows: PositiveInt = _setting(5_000_000, "The most values in a GraphQL answer.")
    graphql_max_reply_mb: PositiveInt = _setting(128, "The size of a GraphQL answer.")
    graphql_timeout_s: PositiveFloat = _setting(30, "The time for one GraphQL request.")
    graphql_max_batch: PositiveInt = _setting(100, "The most operations in a GraphQL batch.")
    graphql_max_per_socket: PositiveInt = _setting(100, "How many operations may be under way on one WebSocket.")
    graphql_max_persisted: PositiveInt = _setting(1000, "How many persisted queries are remembered.")
    graphql_max_persisted_kb: PositiveInt = _setting(16_384, "The size of all remembered persisted queries together.")
    listener_timeout_s: PositiveFloat = _setting(
        20, "How long a subscriber's socket may stay full before it is dropped."
    )
    ngsi_max_limit: PositiveInt = _setting(
        10_000, "The most entities in one page of an NGSI-LD query, and the most that `join` may add."
    )
    ngsi_max_reply_mb: PositiveInt = _setting(128, "The size of the entities in an NGSI-LD reply.")
    ngsi_max_terms: Annotated[int, Field(ge=1, le=2000)] = _setting(
        500, "The most terms in an NGSI-LD `q`. Each counts once more for each bracket around it."
    )
    ngsi_timeout_s: PositiveFloat = _setting(30, "The time for one NGSI-LD query.")
    sparql_timeout_s: PositiveFloat = _setting(30, "The time for one SPARQL query.")
    sparql_memory_mb: PositiveInt = _setting(768, "The memory for one SPARQL query.")
    sparql_max_depth: PositiveInt = _setting(100, "How deep a SPARQL query's brackets may nest.")
    sparql_workers: PositiveInt = _setting(2, "How many SPARQL queries run at once.")
    sparql_max_waiting: Annotated[int, Field(ge=0)] = _setting(64, "How many more SPARQL queries may wait.")

    @property
    def tokens(self) -> list[str]:
        """Those that are set, the one that may write first."""
        return [token.get_secret_value() for token in (self.token, self.read_token) if token]

    @property
    def needs_token(self) -> bool:
        return bool(self.tokens or self.oidc_issuer)

    @property
    def base_url(self) -> str:
        host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(self.host, self.host)
        return self.public_url or (f"http://[{host}]:{self.port}" if ":" in host else f"http://{host}:{self.port}")


def misspelled_variables() -> dict[str, str]:
    """Each `WATERGRAPH_*` variable that is no setting but is close to one, with that setting's variable.

    Other names pass, because Kubernetes sets some, such as `WATERGRAPH_SERVICE_HOST`, for a service called watergraph.
    """
    misspelled = {}
    for variable in sorted(os.environ):
        prefix, _, name = variable.lower().partition("_")
        if prefix != "watergraph" or name in Settings.model_fields:
            continue
        if setting := nearest(name, Settings.model_fields, cutoff=0.8):
            misspelled[variable] = f"WATERGRAPH_{setting.upper()}"
    return misspelled


def load_settings(**flags: Any) -> Settings:
    """Flags that were given win over the environment. So a folder wins over a store named there, and its results."""
    given = {name: value for name, value in flags.items() if value is not None}
    try:
        settings = Settings(**given)
        is_overruled = "data" in given and settings.store
        return settings.model_copy(update={"store": None, "results": None}) if is_overruled else settings
    except ValidationError as cause:
        problems = (f"WATERGRAPH_{str(problem['loc'][0]).upper()}: {problem['msg']}" for problem in cause.errors())
        raise WatergraphError("; ".join(problems)) from None
