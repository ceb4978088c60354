"""How commands reach the data: always over HTTP, so that a folder and a URL behave alike."""

import secrets
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path

import httpx
from pydantic import SecretStr

from graph.entity import Json
from graph.errors import WatergraphError
from graph.findings import Finding
from service.settings import Settings, load_settings


@contextmanager
def connect(data: Path | None, url: str | None, *, may_create: bool = False) -> Iterator[httpx.Client]:
    if data and url:
        raise WatergraphError("give --data or --url, not both")
    settings = load_settings(data=data, url=url)
    with ExitStack() as stack:
        is_remote = settings.url is not None and data is None
        if not is_remote:
            settings = _with_own_token(settings)
        address = str(settings.url) if is_remote else _serve_folder(stack, settings, may_create)
        headers = {"Authorization": f"Bearer {settings.tokens[0]}"} if settings.tokens else {}
        try:
            base_url = address if "://" in address else f"http://{address}"
            yield stack.enter_context(
                httpx.Client(
                    base_url=base_url, headers=headers, timeout=httpx.Timeout(None, connect=10), trust_env=is_remote
                )
            )
        except (httpx.TransportError, httpx.InvalidURL) as cause:
            raise WatergraphError(f"no answer from {address} ({cause}); is `watergraph serve` running there?") from None


def _with_own_token(settings: Settings) -> Settings:
    """Other users of this machine can reach a loopback port too, so only a token made for this command gets in."""
    token = SecretStr(secrets.token_hex(16))
    return settings.model_copy(update={"token": token, "read_token": None, "oidc_issuer": None})


def _serve_folder(stack: ExitStack, settings: Settings, may_create: bool) -> str:
    from service.application import Application
    from service.server import serving

    if not (may_create or settings.store) and not settings.data.expanduser().is_dir():
        raise WatergraphError(f"there is no store in {settings.data}; load something first, or give --data or --url")
    return stack.enter_context(serving(stack.enter_context(closing(Application(settings)))))


def findings_in(body: Json) -> list[Finding]:
    return [Finding.from_json(finding) for finding in body.get("findings", ())]


def checked(reply: httpx.Response) -> httpx.Response:
    """Raises the service's refusal, if the reply is one."""
    if reply.is_success:
        return reply
    reply.read()
    if reply.status_code == 401:
        raise WatergraphError(
            f"{reply.url.host} did not let us in{_reason_in(reply)}; set WATERGRAPH_TOKEN to its token"
        )
    try:
        problem = reply.json()
        detail = problem.get("detail") or problem["errors"][0]["message"]
    except (ValueError, LookupError, AttributeError):
        raise WatergraphError(f"{reply.url} answered {reply.status_code}; is that a Watergraph?") from None
    raise WatergraphError(detail, findings_in(problem))


def _reason_in(reply: httpx.Response) -> str:
    """Why a token was refused, such as that it has expired. A proxy's refusal may not say."""
    with suppress(ValueError, LookupError, TypeError):
        return f" ({reply.json()['detail']})"
    return ""


def json_in(reply: httpx.Response) -> Json:
    try:
        return checked(reply).json()
    except ValueError:
        raise WatergraphError(f"{reply.url} did not answer with JSON; is that a Watergraph?") from None


def graphql(client: httpx.Client, query: str, **variables: Json) -> Json:
    answer = json_in(client.post("/graphql", json={"query": query, "variables": variables}))
    if "errors" in answer:
        raise WatergraphError(answer["errors"][0]["message"], findings_in(answer["errors"][0].get("extensions", {})))
    return answer["data"]
