import pytest

from contracts.problems import ProblemError
from service.auth import Keyring
from service.settings import Settings

KEY, OTHER = "0123456789abcdef", "fedcba9876543210"
ELSEWHERE = "192.0.2.1"


def keyring(**settings):
    return Keyring(Settings(**settings), ["dispatch", "storage", "vpp"])


def refusal_of(action):
    with pytest.raises(ProblemError) as refused:
        action()
    return refused.value.problem


def test_a_key_gives_its_name_and_scopes():
    keys = keyring(api_keys=f"room:{KEY}:dispatch+vpp, admin:{OTHER}:*")
    room = keys.identify(KEY, ELSEWHERE)
    assert (room.name, room.scopes) == ("room", {"dispatch", "vpp"})
    assert refusal_of(lambda: room.require("storage")).status == 403
    keys.identify(OTHER, ELSEWHERE).require("storage")


@pytest.mark.parametrize("key", [None, "", KEY[:-1], KEY + "0", "£"])
def test_once_there_are_keys_even_loopback_needs_one(key):
    keys = keyring(api_keys=f"room:{KEY}:*", allow_anonymous=True)
    assert refusal_of(lambda: keys.identify(key, "127.0.0.1")).status == 401


def test_a_file_may_give_one_caller_an_old_key_and_a_new(tmp_path):
    file = tmp_path / "keys"
    file.write_text(
        f"# Rotating, until Friday\r\nroom:{KEY}:*\r\n\r\nroom:{OTHER}:*\r\n", encoding="utf-8-sig"
    )
    keys = keyring(api_keys_file=file)
    assert keys.identify(KEY, ELSEWHERE) == keys.identify(OTHER, ELSEWHERE)


@pytest.mark.parametrize(
    ("entries", "cause"),
    [
        (KEY, "name:key:scopes"),
        (f"room:{KEY}", "name:key:scopes"),
        (f"room:{KEY[:8]}:*", "under 16 characters"),
        (f"room:{KEY}:despatch", "unknown scope"),
        (f"room:{KEY}:*,desk:{KEY}:*", "repeats"),
        (" , ", "holds no key"),
    ],
)
def test_a_bad_entry_stops_the_start_and_is_not_shown(entries, cause):
    detail = refusal_of(lambda: keyring(api_keys=entries)).detail
    assert cause in detail
    assert KEY[:8] not in detail


def test_a_missing_key_file_stops_the_start(tmp_path):
    assert "cannot read" in refusal_of(lambda: keyring(api_keys_file=tmp_path / "absent")).detail


def test_with_no_keys_only_loopback_is_served():
    assert "FLATTOP_ALLOW_ANONYMOUS" in refusal_of(lambda: keyring(host="0.0.0.0")).detail
    assert refusal_of(lambda: keyring().identify(None, ELSEWHERE)).status == 403
    assert keyring().identify(None, "::1").scopes == {"*"}
    assert keyring(host="0.0.0.0", allow_anonymous=True).identify(None, ELSEWHERE).scopes == {"*"}
