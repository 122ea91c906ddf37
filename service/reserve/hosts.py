"""The hosts to which the operator lets webhooks go."""

import re

import httpx
from pydantic import Field, field_validator

from service.settings import Environment, Words

_ENTRY = re.compile(r"([a-z0-9._-]+|\[[0-9a-f:.]+\])(:\d{1,5})?")
_DEFAULT_PORTS = {"http": 80, "https": 443}


class WebhookSettings(Environment):
    """docs/reserve.md describes each."""

    webhook_hosts: Words = Field(default_factory=list)

    @field_validator("webhook_hosts")
    @classmethod
    def _hosts_alone(cls, entries: list[str]) -> list[str]:
        if not all(_ENTRY.fullmatch(entry.lower()) for entry in entries):
            raise ValueError("write each as host or host:port, with no scheme, path or wildcard")
        return [entry.lower() for entry in entries]

    def why_forbidden(self, address: str) -> str | None:
        """It is parsed by the library that will send to it, so the two cannot read it differently."""
        try:
            url = httpx.URL(address)
            host = url.raw_host.decode("ascii")
        except (httpx.InvalidURL, ValueError):
            return "it is not a URL"
        if (
            url.scheme not in _DEFAULT_PORTS
            or not host
            or not 0 < (80 if url.port is None else url.port) < 2**16
        ):
            return "it must start with https:// or http://, and name a host and a valid port"
        if url.userinfo:
            return "it must not hold a user name or password"
        host = f"[{host}]" if ":" in host else host
        with_port = f"{host}:{url.port or _DEFAULT_PORTS[url.scheme]}"
        if host.lower() in self.webhook_hosts or with_port.lower() in self.webhook_hosts:
            return None
        return f"{with_port} is not allowed: ask the operator to add it to FLATTOP_WEBHOOK_HOSTS, or poll"
