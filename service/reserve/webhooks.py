"""Sending signed webhooks, again and again until each arrives or no longer matters."""

import asyncio
import random
import time

import httpx
from prometheus_client import Counter
from standardwebhooks import Webhook

from contracts.reserve import ProviderContract, WebhookMessage
from contracts.reserve.consultation import StepKind
from service.reserve.dossiers import MESSAGES, Change, Dossiers
from service.reserve.hosts import WebhookSettings
from service.reserve.records import Dossier, Message, fields_of, now, step, step_field

TIMEOUT_S = 4.0
LEASE_S = TIMEOUT_S + 2
AT_ONCE = 500  # Each takes a socket, and a process may have only 1,024.
_FIRST_PAUSE_S, _LONGEST_PAUSE_S = 0.5, 60.0

ATTEMPTS = Counter("flattop_webhooks", "Attempts to deliver a webhook.", ["outcome"])
for _outcome in ("delivered", "failed"):
    ATTEMPTS.labels(_outcome)


class Courier:
    def __init__(self, dossiers: Dossiers, settings: WebhookSettings) -> None:
        self._dossiers, self._settings = dossiers, settings
        self._tls = httpx.create_ssl_context()

    async def deliver(self, item: str) -> None:
        """Make one attempt, and either take the message off its queue or put it back for later."""
        message = Message.parse(item)
        attempts = f"attempts:{message.number}:{message.news}"
        fields = await self._dossiers.read(message.consultation, [*fields_of(message.number), attempts])
        dossier = Dossier(message.consultation, fields)
        if not fields or not _still_matters(message, dossier):
            await self._dossiers.store.unschedule(MESSAGES, item)
            return
        contract, attempt = dossier.member(message.number).contract, int(fields.get(attempts, 0)) + 1
        kind: StepKind = "asked" if message.news == "asked" else "notified"
        # Dated now, because a provider may well reply before it acknowledges.
        sent = step(message.number, message.news, contract.provider, kind, f"{message.news}, by webhook")
        failure = await self._post(contract, item, _body(message, dossier))
        ATTEMPTS.labels("failed" if failure else "delivered").inc()
        if failure is None:
            await self._dossiers.write(
                dossier.id, Change(sent, {step_field(message.number, message.news): None})
            )
            await self._dossiers.store.unschedule(MESSAGES, item)
            return
        detail = f"{message.news}, attempt {attempt}: {failure}"
        failed = step(message.number, f"{message.news}-failed", contract.provider, "unreachable", detail)
        pause = min(_FIRST_PAUSE_S * 2 ** min(attempt - 1, 10), _LONGEST_PAUSE_S) * random.uniform(0.5, 1)
        await self._dossiers.write(
            dossier.id, Change(failed, messages={item: time.time() + pause}, tally=attempts)
        )

    async def _post(self, contract: ProviderContract, message_id: str, body: bytes) -> str | None:
        """Why it was not delivered, or None."""
        assert contract.webhook_url and contract.webhook_secret
        # Checked again here, because this replica's list may not be that of the one that opened it.
        if reason := self._settings.why_forbidden(contract.webhook_url):
            return reason
        sent_at = now()
        headers = {
            "content-type": "application/json",
            "user-agent": "flattop",
            "webhook-id": message_id,
            "webhook-timestamp": str(int(sent_at.timestamp())),
            "webhook-signature": Webhook(contract.webhook_secret).sign(message_id, sent_at, body.decode()),
        }
        request = httpx.Request("POST", contract.webhook_url, headers=headers, content=body)
        try:
            # A bare transport follows no redirect, uses no proxy, keeps no cookie and reads no body.
            async with asyncio.timeout(TIMEOUT_S), httpx.AsyncHTTPTransport(verify=self._tls) as transport:
                response = await transport.handle_async_request(request)
        except TimeoutError:
            return f"no answer in {TIMEOUT_S:g} s"
        except (httpx.TransportError, OSError) as error:
            return type(error).__name__
        if response.is_success:
            return None
        return (
            f"it answered {response.status_code}" + ", and redirects are not followed" * response.is_redirect
        )


def _still_matters(message: Message, dossier: Dossier) -> bool:
    """Above all, a call is never sent once it has been cancelled."""
    if message.news == "asked":
        waiting = dossier.progress.state == "open" and dossier.reply(message.number) is None
        return waiting and now() < dossier.heading.reply_by
    return dossier.progress.state == message.news and now() < dossier.heading.end


def _body(message: Message, dossier: Dossier) -> bytes:
    happened = getattr(dossier.progress, f"{message.news}_at", dossier.heading.opened_at)
    fields = {
        "type": f"reserve.{message.news}",
        "timestamp": happened,
        "token": dossier.member(message.number).token,
        "data": dossier.provider_view(message.number),
    }
    return WebhookMessage.model_validate(fields).model_dump_json().encode()
