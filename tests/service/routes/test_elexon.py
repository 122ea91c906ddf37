import asyncio
import gzip

import pytest

from contracts.client import AsyncClient, Client
from contracts.elexon import CashflowOptions, CashflowRequest, ImportOptions, ReplayOptions
from contracts.formats import Source, sources_in
from contracts.problems import ProblemError
from service.elexon import jobs
from tests.fixtures.elexon import EXAMPLES, START, as_json, at, basics, level

MARKET = [EXAMPLES / "market"]
WINDOW = {"start": START, "minutes": 30}


@pytest.fixture(scope="module")
def server(start_module_server):
    return start_module_server(capabilities="elexon", worker_memory_mb=600)


@pytest.fixture
def client(server):
    with Client(server.url) as client:
        yield client


@pytest.mark.parametrize(
    ("fields", "table"),
    [
        ({}, None),
        ({"undo_flagged": True, "volume_profiles": True, "options": {"ramps": "straight"}}, None),
        ({"block": {"mw": -40, "to_minute": 20, "tolerance_mw": 5}, "fuels": ["CCGT", "WIND"]}, None),
        ({"requirement": {"lower": 1, "upper": 9}, "zone": "north", "options": {"gap": 0.5}}, None),
        ({"min_mw": 100, "units": ["ALDER-1", "CEDRB-1"]}, EXAMPLES / "requirement.csv"),
    ],
)
def test_an_upload_gives_what_the_files_give(client, fields, table):
    options = ImportOptions(**WINDOW, **fields)
    files = [*MARKET, EXAMPLES / "network"]
    local = jobs.import_files(sources_in(files), options, table and Source.from_path(table))
    reply = client.elexon_import(files, options, table)
    assert reply.request.boundaries
    assert reply.model_dump(exclude={"contents"}) == local.model_dump(exclude={"contents"})


@pytest.mark.parametrize(
    ("asked", "ramps", "kind"),
    [
        ({}, "declared", float),
        ({"options": '{"ramps": "straight"}', "volume_profiles": "true"}, "straight", list),
    ],
)
def test_what_an_older_client_cannot_read_comes_only_when_asked_for(server, asked, ramps, kind):
    files = {"files": ("f.json", as_json([*basics(), level("MDO", 10, to_mw=20)]).data)}
    reply = server.http.post("/v1/elexon/import", data={"start": at(0), "minutes": "30"} | asked, files=files)
    request = reply.json()["request"]
    assert (request["options"]["ramps"], type(request["units"][0]["max_offer_mwh"])) == (ramps, kind)


def test_cashflows_come_from_json_or_from_files(client):
    request = CashflowRequest.model_validate_json((EXAMPLES / "acceptances.json").read_bytes())
    assert client.elexon_cashflow(request).cashflow == 886.67
    options = CashflowOptions(fuels=["WIND"], end=at(15), loss_multiplier=0.5)
    assert client.elexon_cashflow_files(MARKET, options).cashflow == 20 * 60 * 0.5


def test_the_async_client_lists_and_replays(server):
    async def both():
        async with AsyncClient(server.url) as client:
            options = ReplayOptions(**WINDOW, options={"deadline_s": 0.5})
            return await client.elexon_inventory(MARKET), await client.elexon_replay(MARKET, options)

    inventory, replay = asyncio.run(both())
    assert inventory.contents[0].file == "bid-offer.csv"
    assert (replay.operator.cost, replay.held_units) == (5655, ["T_FIRTW-1"])
    assert replay.flattop.offer_mwh > 0


def test_a_cut_short_upload_is_refused_by_file_and_line(client):
    cut = Source("bod.csv", b"".join((MARKET[0] / "bid-offer.csv").read_bytes().splitlines(True)[:4]))
    with pytest.raises(ProblemError, match="no FTR line") as refused:
        client.elexon_inventory([cut])
    assert (refused.value.problem.status, refused.value.problem.errors[0].field) == (422, "bod.csv, line 4")


@pytest.mark.parametrize(
    ("form", "field"),
    [
        ({"start": "2025-01-15T17:00"}, "start"),
        ({"minutes": "0"}, "minutes"),
        ({"min_mw": "nan"}, "min_mw"),
        ({"options": '{"gaps": 1}'}, "gaps"),
        ({"fuel": "WIND"}, "fuel"),
    ],
)
def test_a_bad_form_field_is_named(server, form, field):
    form = {"start": at(0), "minutes": "30"} | form
    response = server.http.post("/v1/elexon/import", data=form, files={"files": ("f.json", b"[]")})
    assert (response.status_code, response.json()["errors"][0]["field"]) == (422, field)


def test_rows_that_no_worker_could_hold_are_refused_without_costing_a_worker(server, client):
    row = b"PN,T_ALDER-1,2025-01-15T08:00:00Z,2025-01-15T08:30:00Z,100,100\n"
    rows = gzip.compress(b"dataset,bmUnit,timeFrom,timeTo,levelFrom,levelTo\n" + row * 1_000_000, 1)
    with pytest.raises(ProblemError, match=r"PN\.csv\.gz: its rows need at least .* 600 MB") as refused:
        client.elexon_import([Source("PN.csv.gz", rows)], ImportOptions(**WINDOW))
    assert refused.value.problem.status == 413
    assert server.metric("flattop_worker_restarts_total") == 0
