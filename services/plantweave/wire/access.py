"""Who may call: the rules for tokens and for Host and Origin headers, free of any protocol."""

import hmac
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Self
from urllib.parse import urlsplit

from plantweave.settings import PREFIX, Settings, is_loopback

NEEDS_TOKEN = "A valid token is needed: send it as 'Authorization: Bearer TOKEN'."
READ_ONLY = "This token is read-only."


class Role(StrEnum):
    """What a caller may do."""

    FULL = "full"
    READ_ONLY = "read-only"


@dataclass(frozen=True)
class Access:
    """The access rules of one listening process."""

    on_loopback: bool
    allowed_hosts: tuple[str, ...] = ()
    tokens: tuple[tuple[str, Role], ...] = field(default=(), repr=False)

    @classmethod
    def of(cls, settings: Settings) -> Self:
        """The rules that the settings ask for. Raises `CannotStart` if they let anyone in."""
        settings.check_can_listen()
        given = ((settings.token, Role.FULL), (settings.read_token, Role.READ_ONLY))
        tokens = tuple((token.get_secret_value(), role) for token, role in given if token)
        return cls(is_loopback(settings.host), settings.allowed_hosts, tokens)

    @property
    def needs_token(self) -> bool:
        """Whether callers must sign in."""
        return bool(self.tokens)

    def role_of(self, token: str | None) -> Role | None:
        """The role that a token gives, or None if it gives none."""
        if not self.tokens:
            return Role.FULL
        offered = (token or "").encode(errors="replace")
        for known, role in self.tokens:
            if hmac.compare_digest(offered, known.encode()):
                return role
        return None

    def role_of_header(self, authorization: str | None) -> Role | None:
        """The role that the value of an Authorization header gives."""
        scheme, _, token = (authorization or "").partition(" ")
        return self.role_of(token.strip() if scheme.lower() == "bearer" else None)

    def refusal(self, host: str | None, origin: str | None) -> str | None:
        """Why a request with these headers is foreign, or None if it is ours.

        A foreign Host is how a web page reaches loopback through a name that it controls, and a
        foreign Origin is a page of another site, or another port, calling from a user's browser.
        """
        name, port = _name_and_port(host or "")
        if not self._answers_to(name):
            return f"This Host is not allowed. If it is yours, add it to {PREFIX}ALLOWED_HOSTS."
        if origin is None:
            return None
        origin_name, origin_port = _name_and_port(origin.partition("://")[2])
        same_name = origin_name == name or (is_loopback(origin_name) and is_loopback(name))
        if origin_name in self.allowed_hosts or (same_name and origin_port == port):
            return None
        return "Requests from pages of another Origin are not allowed."

    def _answers_to(self, name: str) -> bool:
        if is_loopback(name) or name in self.allowed_hosts:
            return True
        return bool(name) and not self.on_loopback and not self.allowed_hosts


def _name_and_port(authority: str) -> tuple[str, int | None]:
    """Split `name:port`; the name is empty if the text is anything else."""
    try:
        parts = urlsplit("//" + authority)
        if parts.netloc == authority and "@" not in authority:
            return parts.hostname or "", parts.port
    except ValueError:
        pass
    return "", None
