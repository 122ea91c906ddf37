"""Day-ahead bids for a micro virtual power plant."""

from typing import Annotated

from fastapi import File, Form, Response, UploadFile

from contracts.formats import name_sheets
from contracts.vpp import AssembledBid, BidRequest, BidResponse, StudyRequest, StudyResponse
from contracts.vpp.day import Day
from contracts.vpp.example import community
from service.web import Call, Capability, json_reply, source_of, sources_of

api = Capability("vpp", "Day-ahead energy and reserve bids for a micro virtual power plant.")

api.solves(
    "/bid",
    "solvers.vpp:bid",
    BidRequest,
    BidResponse,
    summary="Bid for a day's energy and reserve",
    description="The most profitable bid that holds each period's loss-of-load probability, with a proven "
    "bound and a test on fresh scenarios. The example's community is synthetic.",
    example_body=community(),
    lane="timed",
    deadline_at="options.deadline_s",
)
api.solves(
    "/study",
    "solvers.vpp:study",
    StudyRequest,
    StudyResponse,
    summary="See how profit and bids move with the plant, its forecasts, risk, network and tax",
    description="A bid for each value of each sweep, or each combination in `cross`. "
    "It runs apart from bids, at low priority.",
    example_body=StudyRequest(plant=community(), sweeps=["lolp"]),
    lane="study",
)

_ASSEMBLE = api.task("contracts.formats.vpp:assemble")


@api.router.post("/tables", response_model=AssembledBid, summary="Make a request from a plant and tables")
async def tables(
    call: Call,
    plant: Annotated[UploadFile, File(description="A request as JSON, less what the tables give.")],
    tables: Annotated[list[UploadFile] | None, File(description="Forecasts and prices by period.")] = None,
    scenarios: Annotated[UploadFile | None, File(description="A row for each scenario and period.")] = None,
    day: Annotated[Day | None, Form(description="The day to pick out of tables that cover more.")] = None,
    sheet: Annotated[
        list[str] | None, Form(description="The sheet to read: repeat it for each workbook.")
    ] = None,
) -> Response:
    """Reads CSV files and workbooks as `flattop vpp bid` does."""
    series = await sources_of(tables)
    outcomes = await source_of(scenarios) if scenarios else None
    name_sheets(sheet, *series, outcomes)
    return json_reply(await call.run(_ASSEMBLE, await source_of(plant), series, outcomes, day))
