"""API keys: who is calling, and which capabilities they may use."""

import hashlib
import hmac
import ipaddress
import re
from collections.abc import Collection
from dataclasses import dataclass

from contracts.problems import refusal
from service.settings import Settings, bad_setting

EVERY_SCOPE = "*"
SHORTEST_KEY = 16
_ENTRY = re.compile(r"(?P<name>[\w.@-]{1,64}):(?P<key>[!-9;-~]+):(?P<scopes>[\w*+]+)", re.ASCII)


@dataclass(frozen=True)
class Caller:
    """Whoever holds a key. Everything stored for a caller is stored under its name."""

    name: str
    scopes: frozenset[str]

    def require(self, scope: str) -> None:
        if not self.scopes & {scope, EVERY_SCOPE}:
            raise refusal(
                f"The key of {self.name!r} lacks the scope {scope!r}: ask the operator to add it.",
                title="Forbidden",
                status=403,
            )


ANONYMOUS = Caller("(anonymous)", frozenset({EVERY_SCOPE}))


class Keyring:
    """The configured keys, held only as digests."""

    def __init__(self, settings: Settings, scopes: Collection[str]) -> None:
        self._open_to_all = settings.allow_anonymous
        self._callers: dict[bytes, Caller] = {}
        for source, text in _sources(settings):
            entries = [entry.strip() for line in text.splitlines() for entry in _entries_on(line)]
            if not entries:
                raise bad_setting(f"{source} holds no key: add a line of name:key:scopes.")
            for number, entry in enumerate(entries, 1):
                self._add(entry, f"Entry {number} of {source}", scopes)
        if not self.serves(settings.host):
            raise bad_setting(
                f"With no API keys the service listens on loopback only, not on {settings.host}. Set "
                "FLATTOP_API_KEYS, or FLATTOP_ALLOW_ANONYMOUS=true to serve anyone who can reach it."
            )

    @property
    def names(self) -> set[str]:
        return {caller.name for caller in self._callers.values()}

    def serves(self, address: str) -> bool:
        return bool(self._callers) or self._open_to_all or _is_loopback(address)

    def identify(self, key: str | None, address: str) -> Caller:
        """The holder of `key`, who calls from `address`."""
        if not self.serves(address):
            raise refusal("With no API keys set, only loopback is served.", title="Forbidden", status=403)
        if not self._callers:
            return ANONYMOUS
        offered = _digest(key or "")
        # Every key is compared, in constant time, so that timing tells nothing of any.
        matches = [caller for known, caller in self._callers.items() if hmac.compare_digest(known, offered)]
        if not matches:
            cause = "The API key is not known" if key else "No API key was sent"
            raise refusal(f"{cause}: send `Authorization: Bearer KEY`.", title="Unauthorised", status=401)
        return matches[0]

    def _add(self, entry: str, where: str, known_scopes: Collection[str]) -> None:
        if not (parts := _ENTRY.fullmatch(entry)):
            raise bad_setting(f"{where} is not name:key:scopes, as in control-room:KEY:dispatch+elexon.")
        if len(parts["key"]) < SHORTEST_KEY:
            raise bad_setting(
                f"{where} has a key under {SHORTEST_KEY} characters: try `openssl rand -hex 24`."
            )
        scopes = frozenset(parts["scopes"].split("+"))
        if not scopes <= {*known_scopes, EVERY_SCOPE}:
            raise bad_setting(f"{where} has an unknown scope: use * or {', '.join(known_scopes)}.")
        if (digest := _digest(parts["key"])) in self._callers:
            raise bad_setting(f"{where} repeats an earlier key: give each entry its own.")
        self._callers[digest] = Caller(parts["name"], scopes)


def _sources(settings: Settings) -> list[tuple[str, str]]:
    sources = [("FLATTOP_API_KEYS", settings.api_keys.get_secret_value())] if settings.api_keys else []
    if path := settings.api_keys_file:
        try:
            sources.append((str(path), path.read_text(encoding="utf-8-sig", errors="replace")))
        except OSError as error:
            raise bad_setting(f"FLATTOP_API_KEYS_FILE: cannot read {path}: {error.strerror}.") from None
    return sources


def _entries_on(line: str) -> list[str]:
    return [] if line.lstrip().startswith("#") else [entry for entry in line.split(",") if entry.strip()]


def _digest(key: str) -> bytes:
    return hashlib.sha256(key.encode()).digest()


def _is_loopback(address: str) -> bool:
    try:
        return ipaddress.ip_address(address.removeprefix("::ffff:")).is_loopback
    except ValueError:
        return address == "localhost"
