import pytest

from contracts.problems import ProblemError
from service.settings import Settings, available_cores, load


def test_settings_come_from_the_environment_and_flags_win(monkeypatch):
    for name, value in {
        "PORT": "81",
        "CAPABILITIES": "vpp, storage",
        "LOG_LEVEL": "debug",
        "REDIS_URL": "",
    }.items():
        monkeypatch.setenv(f"FLATTOP_{name}", value)
    settings = load(Settings, port=82)
    assert (settings.port, settings.log_level, settings.redis_url) == (82, "DEBUG", None)
    assert settings.capabilities == ["vpp", "storage"]


@pytest.mark.parametrize(
    "url",
    [
        "user:hunter2@127.0.0.1",
        "redis://:hunter2@127.0.0.1:port",
        "redis://:hunter2@127.0.0.1:99999",
        "redis://:hunter2@127.0.0.1/zero",
        "redis://127.0.0.1/0?pasword=hunter2",
        "redis://127.0.0.1/0?socket_timeout=hunter2",
        "redis://127.0.0.1/0?decode_responses=hunter2",
    ],
)
def test_a_bad_setting_is_named_but_not_shown(monkeypatch, url):
    monkeypatch.setenv("FLATTOP_REDIS_URL", url)
    with pytest.raises(ProblemError, match="FLATTOP_REDIS_URL") as refused:
        load(Settings)
    assert "hunter2" not in str(refused.value)


@pytest.mark.parametrize(
    "url", ["redis://[::1]", "rediss://me:p%40ss@redis:6380/2?ssl_ca_certs=/ca.pem", "unix:///run/redis?db=1"]
)
def test_each_form_of_redis_url_is_taken(url):
    assert load(Settings, redis_url=url).redis_url.get_secret_value() == url


@pytest.mark.parametrize("name", ["drain_s", "idempotency_ttl_s", "warm_start_ttl_s", "study_limit_s"])
@pytest.mark.parametrize("seconds", ["inf", "1e300"])
def test_a_time_without_end_is_refused(name, seconds):
    with pytest.raises(ProblemError, match=f"FLATTOP_{name.upper()}"):
        load(Settings, **{name: seconds})


def test_a_containers_cpu_limit_caps_the_cores(tmp_path):
    quota = tmp_path / "cpu.max"
    unlimited = available_cores(quota)
    for text, cores in [("max 100000", unlimited), ("150000 100000", 1), ("20000 100000", 1)]:
        quota.write_text(text)
        assert available_cores(quota) == cores
