"""Settings, read from FLATTOP_* environment variables."""

import math
import os
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar
from urllib.parse import urlsplit

from pydantic import BeforeValidator, Field, SecretStr, ValidationError, field_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from contracts.problems import ProblemError, refusal

MEGABYTE = 1024 * 1024


def _split(value: Any) -> Any:
    return value.replace(",", " ").split() if isinstance(value, str) else value


Words = Annotated[list[str], NoDecode, BeforeValidator(_split)]


def available_cores(quota_file: Path = Path("/sys/fs/cgroup/cpu.max")) -> int:
    """The cores that this process may use: a container's CPU limit counts, unlike in `os.cpu_count`."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    try:
        quota, period = quota_file.read_text().split()
        return max(1, min(cores, math.floor(int(quota) / int(period))))
    except (OSError, ValueError):
        return cores


class Environment(BaseSettings):
    """The base of every group of settings."""

    model_config = SettingsConfigDict(env_prefix="FLATTOP_", env_ignore_empty=True, frozen=True)


class Settings(Environment):
    """What every capability shares. docs/operations.md describes each."""

    host: str = "127.0.0.1"
    port: int = Field(8000, ge=0, le=65535)
    api_keys: SecretStr | None = None
    api_keys_file: Path | None = None
    allow_anonymous: bool = False
    capabilities: Words = Field(default_factory=list)
    redis_url: SecretStr | None = None
    warm_start_ttl_s: float = Field(3600, gt=0)
    idempotency_ttl_s: float = Field(3600, gt=0)
    cores: int = Field(default_factory=available_cores, ge=1)
    workers: int | None = Field(None, ge=1)
    worker_memory_mb: int = Field(1900, ge=100)
    max_body_mb: int = Field(32, ge=1)
    study_limit_s: float = Field(600, gt=0)
    drain_s: float = Field(20, ge=0)
    log_level: Annotated[Literal["DEBUG", "INFO", "WARNING", "ERROR"], BeforeValidator(str.upper)] = "INFO"

    @field_validator("redis_url")
    @classmethod
    def _is_a_redis_url(cls, url: SecretStr | None) -> SecretStr | None:
        if url:
            parts = urlsplit(url.get_secret_value())
            port = parts.netloc.rpartition("@")[2].rpartition("]")[2].partition(":")[2]
            if parts.scheme not in ("redis", "rediss", "unix") or not (port or "0").isdecimal():
                raise ValueError("write it as redis://[:password@]host[:port][/db], rediss:// or unix://")
        return url


Group = TypeVar("Group", bound=Environment)


def load(group: type[Group], **overrides: Any) -> Group:
    """A group of settings. A bad one is refused by name, without its value, which may be a secret."""
    try:
        return group(**overrides)
    except ValidationError as error:
        faults = [f"FLATTOP_{'_'.join(map(str, e['loc'])).upper()}: {e['msg']}" for e in error.errors()]
        raise bad_setting("; ".join(faults)) from None


def bad_setting(detail: str) -> ProblemError:
    return refusal(detail, title="Invalid setting")
