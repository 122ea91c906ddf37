"""What a dossier's fields hold, and the views that are made of them. Providers are known by their number."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import cached_property
from typing import Literal, NamedTuple, Self, TypeVar

from pydantic import BaseModel

from contracts.reserve import (
    AllocationResponse,
    Consultation,
    ConsultedEvent,
    Notification,
    Offer,
    Participant,
    ProviderContract,
    ProviderView,
    RecordedReply,
    TimelineStep,
)
from contracts.reserve.consultation import State, StepKind

Stored = TypeVar("Stored", bound=BaseModel)
News = Literal["asked", "allocated", "cancelled", "expired"]

HEADING, PROGRESS, ALLOCATION, REPLIES = "heading", "progress", "allocation", "replies"
NOT_CALLED = Notification(mw=0, start=None, minutes=0)


def now() -> datetime:
    return datetime.now(UTC)


class Heading(BaseModel):
    """What never changes."""

    owner: str
    request_digest: str
    required_mw: float
    start: datetime
    minutes: int
    opened_at: datetime
    reply_by: datetime
    analysis_s: float
    providers: int

    @property
    def end(self) -> datetime:
        return self.start + timedelta(minutes=self.minutes)


class Progress(BaseModel):
    """Every change of state is conditional on this field, so no two can both be made."""

    state: State = "open"
    closed_at: datetime | None = None
    allocated_at: datetime | None = None
    cancelled_at: datetime | None = None
    expired_at: datetime | None = None


class Member(BaseModel):
    contract: ProviderContract
    token: str

    @property
    def offer(self) -> Offer:
        return Offer.model_construct(**{name: getattr(self.contract, name) for name in Offer.model_fields})


class Message(NamedTuple):
    """A webhook that is owed. Its text is both its place in the queue and its `webhook-id`."""

    consultation: str
    number: int
    news: News

    def __str__(self) -> str:
        return f"{self.consultation}_{self.number}_{self.news}"

    @classmethod
    def parse(cls, item: str) -> Self:
        consultation, number, news = item.split("_")
        return cls(consultation, int(number), news)  # type: ignore[arg-type]


def step_field(number: int, topic: str) -> str:
    return f"step:{number}:{topic}"


def step(number: int, topic: str, provider: str, kind: StepKind, detail: str) -> dict[str, str]:
    """The field that puts a step on the timeline, in place of any earlier one on the same topic."""
    entry = TimelineStep(time=now(), step=kind, provider=provider, detail=detail)
    return {step_field(number, topic): entry.model_dump_json()}


def fields_of(number: int) -> list[str]:
    """All that a provider's view is made from."""
    return [HEADING, PROGRESS, f"member:{number}", f"reply:{number}", f"call:{number}"]


@dataclass
class Dossier:
    """Fields that were read together."""

    id: str
    fields: dict[str, str]

    @cached_property
    def heading(self) -> Heading:
        return Heading.model_validate_json(self.fields[HEADING])

    @cached_property
    def progress(self) -> Progress:
        return Progress.model_validate_json(self.fields[PROGRESS])

    def member(self, number: int) -> Member:
        return Member.model_validate_json(self.fields[f"member:{number}"])

    def reply(self, number: int) -> RecordedReply | None:
        return self._optional(RecordedReply, f"reply:{number}")

    def notification(self, number: int) -> Notification | None:
        if self.progress.state in ("open", "closed"):
            return None
        called = self._optional(Notification, f"call:{number}")
        return called if called and self.progress.state == "allocated" else NOT_CALLED

    def messages(self, news: News) -> dict[str, float]:
        """A message to each provider that has a webhook, due now."""
        reached = [
            number for number in range(self.heading.providers) if self.member(number).contract.webhook_url
        ]
        return dict.fromkeys((str(Message(self.id, number, news)) for number in reached), now().timestamp())

    def event(self) -> ConsultedEvent:
        shared = self.heading.model_dump(include=set(ConsultedEvent.model_fields))
        return ConsultedEvent(id=self.id, state=self.progress.state, **shared)

    def provider_view(self, number: int) -> ProviderView:
        return ProviderView(
            **dict(self.event()),
            contract=self.member(number).offer,
            reply=self.reply(number),
            notification=self.notification(number),
        )

    def aggregator_view(self) -> Consultation:
        participants = [self._participant(number) for number in range(self.heading.providers)]
        allocation = self._optional(AllocationResponse, ALLOCATION)
        return Consultation(
            **dict(self.event()),
            closed_at=self.progress.closed_at,
            allocated_at=self.progress.allocated_at,
            cancelled_at=self.progress.cancelled_at,
            providers=participants,
            allocation=allocation,
            timeline=sorted(self._steps(participants, allocation), key=lambda entry: entry.time),
        )

    def _optional(self, model: type[Stored], name: str) -> Stored | None:
        return model.model_validate_json(self.fields[name]) if name in self.fields else None

    def _participant(self, number: int) -> Participant:
        member, reply = self.member(number), self.reply(number)
        unheard: Literal["waiting", "silent"] = "waiting" if self.progress.state == "open" else "silent"
        return Participant(
            provider=member.contract.provider,
            contract=member.offer,
            channel="webhook" if member.contract.webhook_url else "polling",
            status=unheard if reply is None else "accepted" if reply.mw else "declined",
            reply=reply,
            notification=self.notification(number),
        )

    def _steps(
        self, participants: list[Participant], allocation: AllocationResponse | None
    ) -> Iterator[TimelineStep]:
        progress, replied = self.progress, sum(each.reply is not None for each in participants)
        called = (
            f"{len(allocation.allocations)} called, {allocation.shortfall_mw:g} MW short"
            if allocation
            else ""
        )
        milestones: list[tuple[datetime | None, StepKind, str]] = [
            (
                self.heading.opened_at,
                "opened",
                f"{self.heading.required_mw:g} MW for {self.heading.minutes} minutes",
            ),
            (progress.closed_at, "closed", f"{replied} of {len(participants)} replied"),
            (progress.allocated_at, "allocated", called),
            (progress.cancelled_at, "cancelled", "by the aggregator"),
            (progress.expired_at, "expired", "the event began before it could be allocated"),
        ]
        for time, kind, detail in milestones:
            if time:
                yield TimelineStep(time=time, step=kind, provider=None, detail=detail)
        for each in participants:
            if reply := each.reply:
                kind, detail = (
                    "accepted" if reply.mw else "declined",
                    f"{reply.mw:g} MW for {reply.minutes} minutes",
                )
                yield TimelineStep(time=reply.time, step=kind, provider=each.provider, detail=detail)
        for name, value in self.fields.items():
            if name.startswith("step:"):
                yield TimelineStep.model_validate_json(value)
