"""Logging why the store fails: once for each cause, however many calls meet it."""

import logging
import time

_FORGOTTEN_AFTER_S = 60

log = logging.getLogger(__name__)


class FaultLog:
    def __init__(self) -> None:
        self._last_met: dict[str, float] = {}

    def report(self, cause: str) -> None:
        now = time.monotonic()
        self._last_met = {met: at for met, at in self._last_met.items() if at > now - _FORGOTTEN_AFTER_S}
        if cause not in self._last_met:
            log.warning("The store failed", extra={"cause": cause})
        self._last_met[cause] = now

    def recovered(self) -> None:
        self._last_met.clear()
        log.warning("The store is back")
