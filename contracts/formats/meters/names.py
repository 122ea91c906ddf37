"""Finding a meter by the name that a person would give it."""

import re
from collections.abc import Iterable

_WORD = re.compile(r"[^\W_]+(?:[-+](?!\w))?")


class MeterNames:
    """Those of one export."""

    def __init__(self, names: Iterable[str]) -> None:
        self.given = list(names)
        self._by_spelling: dict[str, list[str]] = {}
        for name in self.given:
            for each in spellings(name):
                self._by_spelling.setdefault(each, []).append(name)

    def matching(self, wanted: str) -> list[str]:
        """Failing the whole name, whole words of it will do ("Boiler" for "Boiler 1"), or a respelling."""
        if wanted in self.given:
            return [wanted]
        words = f" {wanted.casefold()} "
        holding = [name for name in self.given if words in f" {name.casefold()} "]
        return holding if len(holding) == 1 else self._by_spelling.get(spelling(wanted), holding)


def spellings(meter: str) -> set[str]:
    """With and without a unit in brackets."""
    return {spelling(meter), spelling(meter.rpartition("(")[0])} - {""}


def spelling(name: str) -> str:
    """Any case and any punctuation, but "1-12" is not "11-2", nor is the channel "A+" that of "A-"."""
    return " ".join(_WORD.findall(name.casefold()))
