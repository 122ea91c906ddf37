import json

from tests.fixtures.processes import ROOT


def leaves(value, place=""):
    """Every plain value in a JSON document, with where it stands."""
    if value and isinstance(value, dict | list):
        for key, inner in value.items() if isinstance(value, dict) else enumerate(value):
            yield from leaves(inner, f"{place} > {key}")
    else:
        yield place, repr(value)


def test_the_committed_document_is_the_one_that_the_code_gives(flattop, monkeypatch):
    monkeypatch.delenv("FLATTOP_CAPABILITIES", raising=False)
    committed = json.loads((ROOT / "docs/openapi.json").read_bytes())
    current = json.loads(flattop("openapi").stdout)
    drifted = sorted({place for place, _ in set(leaves(committed)) ^ set(leaves(current))})
    assert not drifted, "\n".join(
        ["If the API was meant to change, run `flattop openapi docs/openapi.json` and commit.", *drifted[:10]]
    )
