import pytest

from contracts.problems import ProblemError
from service.cgroups import Limits
from service.settings import Settings, available_cores, load, worker_memory_mb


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


V1, V2 = "4:memory:/pod/us\n2:cpu,cpuacct:/pod/us\n0::/", "0::/pod/us"
PERIOD = {"cpu/cpu.cfs_period_us": 100_000}


@pytest.mark.parametrize(
    ("groups", "files", "cores", "memory_mb"),
    [
        (V2, {"cpu.max": "max 100000", "memory.max": "max"}, None, 1900),
        (V2, {"cpu.max": "150000 100000", "memory.max": 2**31}, 1, 1448),
        (
            V2,
            {"pod/cpu.max": "20000 100000", "pod/us/cpu.max": "max 100000", "pod/memory.max": 2**29},
            1,
            400,
        ),
        (V1, PERIOD | {"cpu/cpu.cfs_quota_us": -1, "memory/memory.limit_in_bytes": 2**63 - 4096}, None, 1900),
        (
            V1,
            PERIOD | {"cpu/cpu.cfs_quota_us": 150_000, "memory/pod/us/memory.limit_in_bytes": 2**31},
            1,
            1448,
        ),
    ],
)
def test_a_containers_limits_cap_the_cores_and_a_workers_memory(tmp_path, groups, files, cores, memory_mb):
    limits = Limits(tmp_path, tmp_path / "groups")
    unlimited = available_cores(limits)
    for name, text in (files | {"groups": groups}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    assert (available_cores(limits), worker_memory_mb(limits)) == (cores or unlimited, memory_mb)
