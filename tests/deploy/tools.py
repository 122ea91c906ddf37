"""The tools of the `deploy` extra. To import this without them skips the module, or fails it in CI."""

import os
import sysconfig
from importlib import import_module
from pathlib import Path

import pytest


def _missing(name):
    reason = f"{name} is not installed: `make deploy-check` installs it"
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason, allow_module_level=True)


def _library(name):
    try:
        return import_module(name)
    except ModuleNotFoundError:
        return _missing(name)


helm = _library("helm_python")
kubernetes_validate = _library("kubernetes_validate")
promql = _library("promql_parser")
yaml = _library("yaml")
HADOLINT = Path(sysconfig.get_path("scripts"), "hadolint")
if not HADOLINT.exists():
    _missing("hadolint")
