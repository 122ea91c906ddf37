"""A module for each capability, found by name.

One that holds `api`, a `Capability`, is served under /v1. One that holds `pages`, a plain router, as it is.
"""

import pkgutil


def names() -> list[str]:
    return sorted(module.name for module in pkgutil.iter_modules(__path__))
