"""The limits that Linux puts on this process, under either version of cgroups. Infinity is no limit."""

import math
from dataclasses import dataclass
from pathlib import Path, PurePosixPath


@dataclass(frozen=True)
class Limits:
    mount: Path = Path("/sys/fs/cgroup")
    membership: Path = Path("/proc/self/cgroup")

    def cores(self) -> float:
        pairs = [_words(folder / "cpu.max") for folder in self._folders("")]
        for folder in self._folders("cpu"):
            pairs.append(_words(folder / "cpu.cfs_quota_us") + _words(folder / "cpu.cfs_period_us"))
        quotas = [int(pair[0]) / int(pair[1]) for pair in pairs if len(pair) == 2 and pair[0].isdecimal()]
        return min(quotas, default=math.inf)

    def memory_bytes(self) -> float:
        files = [folder / "memory.max" for folder in self._folders("")]
        files += [folder / "memory.limit_in_bytes" for folder in self._folders("memory")]
        return min(
            (int(word) for file in files for word in _words(file) if word.isdecimal()), default=math.inf
        )

    def _folders(self, controller: str) -> list[Path]:
        """Our group and all above it, since any may hold the limit. Version 2 names no controller."""
        entries = [line.split(":", 2) for line in _words(self.membership) if line.count(":") >= 2]
        paths = [path for _, controllers, path in entries if controller in controllers.split(",")]
        group = PurePosixPath(paths[0].lstrip("/") if paths else "")
        return [self.mount / controller / each for each in (group, *group.parents)]


def _words(file: Path) -> list[str]:
    try:
        return file.read_text().split()
    except OSError:
        return []


OURS = Limits()
