"""Who may read, and who may write."""

from service.access.place import by_place, check_exposure, is_foreign_page
from service.access.rights import IssuerError, Rights
from service.access.tokens import Authenticator, check_tokens

__all__ = ["Authenticator", "IssuerError", "Rights", "by_place", "check_exposure", "check_tokens", "is_foreign_page"]
