"""What guards a service that asks for no token: where it listens, and where a request comes from."""

from contextlib import suppress
from ipaddress import IPv4Address, IPv6Address, ip_address
from urllib.parse import urlsplit

from graph.errors import ForbiddenError, WatergraphError
from service.access.rights import Rights
from service.settings import Settings


def check_exposure(settings: Settings, address: str) -> None:
    """Refuses to listen on an address that would let in more people than was meant."""
    if _is_exposed(settings, address):
        raise WatergraphError(
            f"anyone who can reach {settings.host} could read and change everything; "
            "set WATERGRAPH_TOKEN or WATERGRAPH_OIDC_ISSUER, or say that you mean it with --allow-anyone"
        )


def _is_exposed(settings: Settings, address: str) -> bool:
    """Whether other machines can reach this address of ours, though no setting lets them in.

    What is no IP address is local: the path of a Unix socket, or a test client's made-up name.
    """
    ip = _ip_address(address)
    return not (settings.needs_token or settings.allow_anyone or ip is None or ip.is_loopback)


def _ip_address(text: str) -> IPv4Address | IPv6Address | None:
    try:
        address = ip_address(text)
    except ValueError:
        return None
    if isinstance(address, IPv6Address) and address.ipv4_mapped:  # an IPv4 caller, on a socket that takes both kinds
        return address.ipv4_mapped
    return address


def by_place(settings: Settings, address: str, host: str, origin: str | None) -> Rights:
    """The rights of a caller where no token is set. `address` is ours, at which the request arrived.

    The address keeps out other machines, whatever the server listens on. The Host and Origin headers keep out a web
    page from elsewhere, which can send requests through a browser on this machine, or rebind its own name to us.
    """
    if _is_exposed(settings, address):
        raise ForbiddenError(
            "with no token, the service answers only on a loopback address; "
            "set WATERGRAPH_TOKEN, or let anyone read and write with WATERGRAPH_ALLOW_ANYONE"
        )
    public = urlsplit(settings.public_url or "")
    if not _is_our_name(settings, _name_in(host), {public.hostname, address}):
        raise ForbiddenError(
            "the service is not known by this Host; add it to WATERGRAPH_ALLOWED_HOSTS, or set WATERGRAPH_TOKEN"
        )
    if is_foreign_page(settings, host, origin):
        return Rights("a page from another origin may not do this; add the origin to WATERGRAPH_CORS_ORIGINS")
    return Rights()


def is_foreign_page(settings: Settings, host: str, origin: str | None) -> bool:
    """Whether a request with these Host and Origin headers comes from a page that is neither ours nor listed."""
    public = urlsplit(settings.public_url or "")
    ours = {f"http://{host}", f"https://{host}", f"{public.scheme}://{public.netloc}", *settings.cors_origins}
    return origin is not None and "*" not in ours and origin.lower() not in map(str.lower, ours)


def _name_in(host: str) -> str:
    with suppress(ValueError):
        return (urlsplit(f"//{host}").hostname or "").rstrip(".") if "@" not in host else ""
    return ""


def _is_our_name(settings: Settings, name: str, further_names: set[str | None]) -> bool:
    listed = {"localhost", settings.host.lower(), *further_names, *map(_name_in, settings.allowed_hosts)} - {""}
    if name in listed or "*" in listed:
        return True
    address = _ip_address(name)
    return address is not None and (address.is_loopback or settings.allow_anyone)
