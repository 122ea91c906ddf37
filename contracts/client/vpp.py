"""Client methods for /v1/vpp."""

from collections.abc import Sequence
from datetime import date

from contracts.client.operation import STUDY_WAIT_S, Operation
from contracts.client.transport import AsyncTransport, Transport
from contracts.formats import Source
from contracts.formats.workbook import sheets_named
from contracts.vpp import AssembledBid, BidRequest, BidResponse, StudyRequest, StudyResponse


def _bid(request: BidRequest) -> Operation[BidResponse]:
    return Operation("POST", "/v1/vpp/bid", BidResponse, request, seconds=request.options.deadline_s)


def _study(request: StudyRequest, wait_s: float) -> Operation[StudyResponse]:
    return Operation("POST", "/v1/vpp/study", StudyResponse, request, seconds=wait_s, repeatable=False)


def _tables(
    plant: Source, tables: Sequence[Source], scenarios: Source | None, day: date | None
) -> Operation[AssembledBid]:
    sources = [("plant", plant), *(("tables", table) for table in tables), ("scenarios", scenarios)]
    files = [(field, (source.name, source.data)) for field, source in sources if source]
    form = {"day": day and str(day), "sheet": sheets_named([*tables, scenarios])}
    return Operation("POST", "/v1/vpp/tables", AssembledBid, files=files, form=form)


class VppCalls(Transport):
    def vpp_bid(self, request: BidRequest) -> BidResponse:
        """Bid for a day's energy and reserve."""
        return self._send(_bid(request))

    def vpp_study(self, request: StudyRequest, wait_s: float = STUDY_WAIT_S) -> StudyResponse:
        """Bid again for each value of each sweep."""
        return self._send(_study(request, wait_s))

    def vpp_tables(
        self, plant: Source, *tables: Source, scenarios: Source | None = None, day: date | None = None
    ) -> AssembledBid:
        """Make a request from a plant's JSON file and tables, each a `Source.from_path(...)`."""
        return self._send(_tables(plant, tables, scenarios, day))


class AsyncVppCalls(AsyncTransport):
    async def vpp_bid(self, request: BidRequest) -> BidResponse:
        """Bid for a day's energy and reserve."""
        return await self._send(_bid(request))

    async def vpp_study(self, request: StudyRequest, wait_s: float = STUDY_WAIT_S) -> StudyResponse:
        """Bid again for each value of each sweep."""
        return await self._send(_study(request, wait_s))

    async def vpp_tables(
        self, plant: Source, *tables: Source, scenarios: Source | None = None, day: date | None = None
    ) -> AssembledBid:
        """Make a request from a plant's JSON file and tables, each a `Source.from_path(...)`."""
        return await self._send(_tables(plant, tables, scenarios, day))
