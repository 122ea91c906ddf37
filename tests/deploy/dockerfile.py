"""Reading the Dockerfile."""

import re

from tests.fixtures.processes import ROOT


def instructions(word):
    """What follows each instruction of this kind."""
    text = (ROOT / "Dockerfile").read_text().replace("\\\n", "")
    return re.findall(rf"^{word} +(.*)", text, re.MULTILINE)


def copies():
    """Each (source, destination) that is copied from the checkout."""
    lines = [line.split() for line in instructions("COPY") if not line.startswith("--from")]
    return [(source, destination) for *sources, destination in lines for source in sources]
