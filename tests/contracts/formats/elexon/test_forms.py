import csv
import gzip
import io
import json

import openpyxl
import pytest

from contracts.elexon import ImportOptions
from contracts.formats import Source
from contracts.formats.elexon import import_request, read_market
from contracts.problems import ProblemError
from tests.fixtures.elexon import START, accepted, as_json, basics, declared, level

ROWS = [
    *basics(),
    *accepted(7, -5, (2, 100), (6, 140), (30, 140)),
    declared("SEL", level=90),
    declared("NDZ", notice=45),
    declared("MZT", periodMin=120),
    declared("MDV", volumeMax=300),
    declared("MDP", periodMax=60),
    declared("RURE", rate1=2.5, elbow2=90, rate2=10, elbow3=None, rate3=None),
]
LEGACY = """HDR,PHYSICAL BM DATA,20250115,35
PN,T_A-1,35,20250115170000,100.000,20250115173000,100.000
MEL,T_A-1,35,20250115170000,200.000,20250115173000,200.000
MIL,T_A-1,35,20250115170000,0.000,20250115173000,0.000
BOALF,T_A-1,7,20250115165500,F,F,F,F,F,20250115170200,100.000,20250115170600,140.000
BOALF,T_A-1,7,20250115165500,F,F,F,20250115170600,140.000,20250115173000,140.000
FTR,5
HDR,BID OFFER LEVEL DATA,20250115,35
BOD,T_A-1,-1,20250115170000,-100,20250115173000,-100,40.00,50.00
BOD,T_A-1,1,20250115170000,100,20250115173000,100,60.00,80.00
FTR,2
HDR,DYNAMIC DATA,20250115,*
SEL,T_A-1,20250115070000,90
NDZ,T_A-1,15,20250115070000,45
MZT,T_A-1,20250115070000,120
MDV,T_A-1,20250115070000,300
MDP,T_A-1,20250115070000,60
RURE,T_A-1,20250115070000,2.5,90,10,,
FTR,6"""
XML_NAMES = {
    "dataset": "recordType",
    "bmUnit": "bmUnitID",
    "nationalGridBmUnit": "ngcBMUnitName",
    "pairId": "bidOfferPairNumber",
    "offer": "offerPrice",
    "bid": "bidPrice",
    "acceptanceNumber": "bidOfferAcceptanceNumber",
    "time": "effectiveTime",
    "level": "stableExportLimit",
    "notice": "noticeToDeviateFromZero",
    "periodMin": "minimumZeroTime",
    "volumeMax": "maximumDeliveryVolume",
    "periodMax": "maximumDeliveryPeriod",
    "rate1": "runUpRate1",
    "elbow2": "runUpElbow2",
    "rate2": "runUpRate2",
}


def legacy_xml(rows):
    items = []
    for row in rows:
        kind = {"PN": "pn", "MELS": "mel", "MILS": "mil"}.get(row["dataset"], "bidOffer")
        names = XML_NAMES | {"levelFrom": f"{kind}LevelFrom", "levelTo": f"{kind}LevelTo"}
        fields = {names.get(name, name): value for name, value in row.items() if value is not None}
        items.append("".join(f"<{name}>{value}</{name}>" for name, value in fields.items()))
    body = "".join(f"<item>{item}</item>\n" for item in items).replace("MELS", "MEL").replace("0Z</", "0</")
    return (
        f'<?xml version="1.0" encoding="UTF-8"?>\n<response><responseList>\n{body}</responseList></response>'
    )


def headed_csv(rows):
    names = list(dict.fromkeys(name for row in rows for name in row))
    writer = csv.writer(text := io.StringIO())
    writer.writerow(name[0].upper() + name[1:] for name in names)
    writer.writerows([row.get(name) for name in names] for row in rows)
    return text.getvalue()


def legacy_workbook():
    book = openpyxl.Workbook()
    for line in LEGACY.splitlines():
        book.active.append([int(cell) if cell.isdigit() else cell for cell in line.split(",")])
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def file(content, name="f"):
    return Source(name, content.encode() if isinstance(content, str) else content)


def imported(*sources):
    return import_request(read_market(sources), ImportOptions(start=START, minutes=30))


FORMS = {
    "wrapped, newest first": json.dumps({"metadata": {"datasets": []}, "data": ROWS[::-1]}),
    "gzipped UTF-16": gzip.compress(json.dumps(ROWS).encode("utf-16")),
    "given twice": json.dumps(ROWS + ROWS),
    "headed CSV": headed_csv(ROWS),
    "legacy CSV": LEGACY,
    "legacy CSV from Excel": "Title;;\r" + LEGACY.replace(",", ";").replace(".", ",").replace("\n", ";;;\r"),
    "legacy workbook": legacy_workbook(),
    "legacy XML": legacy_xml(ROWS),
    "legacy XML in UTF-16": legacy_xml(ROWS).encode("utf-16"),
    "legacy XML with an inactive row": legacy_xml([*ROWS, level("PN", 150, activeFlag="N")]),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_request(form):
    reply, expected = imported(file(FORMS[form])), imported(as_json(ROWS))
    assert (reply.request, reply.warnings) == (expected.request, expected.warnings)
    [unit] = reply.request.units
    assert (unit.stable_export_limit, unit.notice_to_deviate_from_zero, unit.min_zero_time) == (90, 45, 120)
    assert [(pair.mw, pair.offer, pair.bid) for pair in unit.prices[0].pairs] == [
        (100, 80, 60),
        (-100, 50, 40),
    ]


def test_rows_without_a_dataset_are_known_by_fields_metadata_or_name():
    pn, mel, mil, *bands = ({k: v for k, v in row.items() if k != "dataset"} for row in basics())
    reply = imported(
        as_json(bands),
        as_json({"data": [pn], "metadata": {"datasets": ["PN"]}}),
        as_json([mel], "mels_2025.json"),
        file(headed_csv([mil]), "MIL.csv"),
    )
    assert reply.request == imported(as_json(basics())).request
    assert "taken as MELS from the file's name" in reply.warnings[0]
    with pytest.raises(ProblemError, match="nothing says which dataset"):
        read_market([as_json([pn])])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (LEGACY.replace("FTR,2", "FTR,3"), "f, line 11: FTR counts '3' rows but there are 2"),
        (LEGACY.removesuffix("FTR,6"), "f, line 18: the file ends with no FTR line"),
        (LEGACY.replace("FTR,5\n", ""), "f, line 7: the data under line 1 has no FTR line"),
        (LEGACY.replace(",40.00,50.00", ",40.00"), "f, line 9: a BOD row has 9 cells"),
        (LEGACY.replace("60.00", "sixty"), "f, line 10: 'sixty' in column 'bid' is not a number"),
        (LEGACY.replace("20250115173000,200", "20250115163000,200"), "line 3: .* is before the row's start"),
        (json.dumps(ROWS, indent=1).replace("200", "null"), "line 11, record 2: column 'levelFrom' has no"),
        (json.dumps(ROWS)[:-20], "line 1: the JSON is cut short"),
        ("// saved\n" + json.dumps(ROWS), "line 1: this is not valid JSON"),
        (headed_csv(basics()).replace("Offer", "Cost"), "BOD rows need 'offer'"),
        (legacy_xml(ROWS).replace(">60<", ">x<", 1), "line 6: 'x' in column 'bidPrice'"),
        (legacy_xml(ROWS)[:-40], "line 15: the XML is cut short"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', "DOCTYPE is not read"),
        ("name,mw\na,1\n", "f: it is not Balancing Mechanism data"),
    ],
    ids=range(14),
)
def test_a_damaged_file_is_refused_by_line(content, message):
    with pytest.raises(ProblemError, match=message):
        read_market([file(content)])


def test_other_files_and_rows_are_passed_over_with_a_warning():
    market = read_market([as_json([*basics(), declared("QAS")]), file('{"openapi": "3"}', "spec.json")])
    assert [part.dataset for part in market.inventory.contents] == ["PN", "MELS", "MILS", "BOD"]
    assert "1 row(s) of type 'QAS'" in market.inventory.warnings[0]
    assert market.inventory.warnings[1].startswith("spec.json: passed over")
