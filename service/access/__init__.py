"""Who may read, and who may write."""

from service.access.place import by_place, check_exposure, is_foreign_page
from service.access.rights import IssuerError, Rights
from service.access.tokens import NOTIFY_PATH, Authenticator, check_tokens

__all__ = [
    "NOTIFY_PATH",
    "Authenticator",
    "IssuerError",
    "Rights",
    "by_place",
    "check_exposure",
    "check_tokens",
    "is_foreign_page",
]
