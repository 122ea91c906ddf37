"""Closing a consultation and allocating it. Any replica may try; the store lets one succeed."""

import asyncio
import logging
from datetime import datetime, timedelta

from prometheus_client import Counter

from contracts.problems import ProblemError
from contracts.reserve import AllocationRequest, AllocationResponse, Notification, Offer
from service.reserve.dossiers import CLOSES, Change, Dossiers
from service.reserve.records import ALLOCATION, PROGRESS, Dossier, News, now
from service.workers.job import Job, Task
from service.workers.pool import Pool

LEASE_S = 0.5  # Short, because a second attempt is harmless and a late allocation is not.
AT_ONCE = 50
_SEARCH_SHARE = 0.4  # Of the analysis time. The rest is for waiting, overruns and the store.
_WORKER_SHARE = 0.7

DECIDED = Counter("flattop_consultations", "Consultations that this replica decided.", ["outcome"])
for _outcome in ("allocated", "expired"):
    DECIDED.labels(_outcome)

log = logging.getLogger(__name__)


class Closer:
    def __init__(self, dossiers: Dossiers, pool: Pool, allocate: Task) -> None:
        self._dossiers, self._pool, self._allocate = dossiers, pool, allocate

    async def close(self, consultation: str) -> None:
        """Each pass reads the dossier afresh and tries one step, so a lost race changes nothing."""
        while (dossier := Dossier(consultation, await self._dossiers.read(consultation))).fields:
            if dossier.progress.state == "open":
                progress = dossier.progress.model_copy(update={"state": "closed", "closed_at": now()})
                expect = {PROGRESS: dossier.fields[PROGRESS]}
                await self._dossiers.write(
                    consultation, Change({PROGRESS: progress.model_dump_json()}, expect)
                )
            elif dossier.progress.state != "closed":
                break
            elif now() >= dossier.heading.start:
                await self._decide(dossier, "expired", {})
            else:
                await self._try_to_allocate(dossier)
        await self._dossiers.store.unschedule(CLOSES, consultation)

    async def _try_to_allocate(self, dossier: Dossier) -> None:
        heading = dossier.heading
        told_by = min(now() + timedelta(seconds=heading.analysis_s), heading.start)
        offers = _offers(dossier, told_by)
        request = AllocationRequest.model_construct(
            required_mw=heading.required_mw,
            minutes=heading.minutes,
            offers=list(offers.values()),
            notice_minutes=(heading.start - told_by) / timedelta(minutes=1),
            deadline_s=_SEARCH_SHARE * heading.analysis_s,
        )
        allocation = await self._solve(request, _WORKER_SHARE * heading.analysis_s)
        calls = {call.provider: call for call in allocation.allocations}
        fields = {ALLOCATION: allocation.model_dump_json()}
        for number, offer in offers.items():
            if call := calls.get(offer.provider):
                start = heading.start + timedelta(minutes=call.start_minute)
                if now() + timedelta(minutes=offer.response_minutes) > start:
                    return  # The analysis overran, and this provider could no longer respond in time.
                fields[f"call:{number}"] = Notification(
                    mw=call.mw, start=start, minutes=call.minutes
                ).model_dump_json()
        await self._decide(dossier, "allocated", fields)

    async def _solve(self, request: AllocationRequest, seconds: float) -> AllocationResponse:
        try:
            with self._pool.running(Job(self._allocate, (request,), deadline_s=seconds)) as job:
                return AllocationResponse.model_validate_json(await job.result())
        except ProblemError as error:
            log.warning("Allocating without a worker", extra={"cause": error.problem.detail})
            return await asyncio.to_thread(_allocate_here, request)

    async def _decide(self, dossier: Dossier, outcome: News, fields: dict[str, str]) -> None:
        progress = dossier.progress.model_copy(update={"state": outcome, f"{outcome}_at": now()})
        change = Change(
            fields | {PROGRESS: progress.model_dump_json()},
            expect={PROGRESS: dossier.fields[PROGRESS]},
            messages=dossier.messages(outcome),
        )
        if await self._dossiers.write(dossier.id, change):
            DECIDED.labels(outcome).inc()
            log.info("Consultation decided", extra={"consultation": dossier.id, "outcome": outcome})


def _offers(dossier: Dossier, told_by: datetime) -> dict[int, Offer]:
    """Each acceptance, on the terms of its contract. Providers have gone on resting since the opening."""
    offers, waited = {}, (told_by - dossier.heading.opened_at) / timedelta(minutes=1)
    for number in range(dossier.heading.providers):
        if (reply := dossier.reply(number)) and reply.mw:
            terms = dossier.member(number).offer
            rested = None if terms.rested_minutes is None else terms.rested_minutes + waited
            accepted = {"mw": reply.mw, "max_minutes": reply.minutes, "rested_minutes": rested}
            offers[number] = terms.model_copy(update=accepted)
    return offers


def _allocate_here(request: AllocationRequest) -> AllocationResponse:
    """For when every worker is busy or starting: an event does not wait for one."""
    from solvers.reserve import allocate

    return allocate(request.model_copy(update={"deadline_s": request.deadline_s / 3}))
