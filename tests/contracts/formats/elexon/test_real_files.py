import math

import pytest

from contracts.dispatch import DispatchRequest
from contracts.dispatch.profile import levels_by_minute
from contracts.elexon import ImportOptions
from contracts.formats import Source, read_json, sources_in
from contracts.formats.elexon import import_request, read_market
from tests.fixtures.elexon import SHARED, needs_real_data

pytestmark = needs_real_data
DATA = SHARED / "data/elexon"


def test_the_whole_market_gives_the_units_of_the_reference_case():
    case = DispatchRequest(**read_json(Source.from_path(SHARED / "bulk/cases/market-offers.json.gz")))
    market = read_market(sources_in([DATA / "2022-03-19"]))
    ours = import_request(market, ImportOptions(start=case.start, minutes=case.minutes)).request

    def facts(unit):
        committed = unit.physical_notification if unit.committed_level is None else unit.committed_level
        profiles = (unit.physical_notification, committed, unit.export_limit, unit.import_limit)
        sampled = (levels_by_minute(profile, case.start, case.minutes) for profile in profiles)
        return [[math.floor(mw[-1] + 0.500001) for mw in levels] for levels in sampled], unit.prices

    assert len(ours.units) == 446
    assert {unit.id: facts(unit) for unit in ours.units} == {unit.id: facts(unit) for unit in case.units}


@pytest.mark.parametrize(
    ("name", "dataset", "rows"),
    [
        ("BMUFuelType.csv", "UNITS", 2444),
        ("insights/bmunits_truncated.json", "UNITS", 10),
        ("insights/bod_2020-07-07.csv", "BOD", 4459),
        ("insights/mels_stream.json", "MELS", 2),
        ("insights/mils_stream.json", "MILS", 2),
        ("insights/pn_stream.json", "PN", 4),
        ("insights/rdri.csv", "RDRI", 52),
    ],
)
def test_each_file_is_read_whole(name, dataset, rows):
    inventory = read_market([Source.from_path(DATA / name)]).inventory
    assert [(part.dataset, part.rows) for part in inventory.contents] == [(dataset, rows)]
    assert inventory.warnings == []
