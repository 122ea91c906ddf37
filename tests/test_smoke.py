"""A little of what each library does for us. `make lowest` runs it at their lowest versions.

It leaves out dispatch's kernels, which would have to be compiled again.
"""

import gzip
import io
import json
import subprocess
import sys

import arro3.core
import arro3.io
import openpyxl
import pytest

from contracts.client import Client
from contracts.formats import Source
from contracts.problems import ProblemError
from contracts.reserve import AllocationRequest, ConsultationRequest, ProviderReply
from tests.fixtures.processes import ROOT, wait_until

KEY = "0123456789abcdef"


def workbook():
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in (["provider", "mw", "price"], ["café", 2, 90]):
        book.active.append(row)
    book.save(file)
    return file.getvalue()


def parquet():
    text, number = arro3.core.DataType.string(), arro3.core.DataType.float64()
    columns = {"provider": (["café"], text), "mw": ([2.0], number), "price": ([90.0], number)}
    table = arro3.core.Table.from_pydict({name: arro3.core.Array(*each) for name, each in columns.items()})
    arro3.io.write_parquet(table, file := io.BytesIO())
    return file.getvalue()


def test_the_service_reads_solves_and_stores(start_server, module_redis_server):
    server = start_server(
        capabilities="reserve,console", cores=1, api_keys=f"room:{KEY}:*", redis_url=module_redis_server.url
    )
    assert all(server.http.get(path).is_success for path in ("/", "/docs", "/openapi.json", "/metrics"))
    files = [gzip.compress("provider,mw,price\ncafé,2,90\n".encode("cp1252")), workbook(), parquet()]
    with Client(server.url, KEY, trust_env=False) as client:
        read = [client.reserve_offers(Source("offers", file)).offers for file in files]
        assert [[(offer.mw, offer.price) for offer in offers] for offers in read] == [[(2, 90)]] * len(files)
        assert client.reserve_allocate(
            AllocationRequest(required_mw=1, minutes=30, offers=read[0])
        ).allocations
        providers = [{"provider": "a", "mw": 2, "price": 90}]
        opened = client.reserve_open_consultation(
            ConsultationRequest(
                required_mw=1, minutes=30, start_in_minutes=9, reply_in_s=60, providers=providers
            )
        )
        client.reserve_reply(opened.id, opened.tokens["a"], ProviderReply(mw=2))
        assert wait_until(lambda: client.reserve_consultation(opened.id).allocation).shortfall_mw == 0
        with pytest.raises(ProblemError, match="no consultation"):
            client.reserve_consultation("none")


def test_the_command_helps_compiles_and_draws(flattop, tmp_path):
    helped = subprocess.run([sys.executable, "-m", "service.cli", "--help"], cwd=ROOT, capture_output=True)
    assert (helped.returncode, helped.stderr) == (0, b"")
    assert "/v1/vpp/bid" in json.loads(flattop("openapi").stdout)["paths"]
    request, plot = ROOT / "examples/storage/dispatch.json", tmp_path / "plot.png"
    assert flattop("storage", "dispatch", request, "--plot", plot).code == 0
    assert plot.read_bytes().startswith(b"\x89PNG")
    assert flattop("reserve", "settle", ROOT / "examples/reserve/settlement.json").code == 0
    assert flattop("reserve", "simulate", "--providers=2", "--events=2").code == 0
