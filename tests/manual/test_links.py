"""What the manual points to is there."""

import re
from urllib.parse import unquote, urlsplit

import pytest

from tests.fixtures.processes import ROOT
from tests.manual.pages import PAGES, anchors, links


def resolves(page, link):
    parts = urlsplit(link)
    target = (page.parent / unquote(parts.path)).resolve() if parts.path else page
    found = target.exists() and target.is_relative_to(ROOT.resolve())
    return found and (not parts.fragment or parts.fragment in anchors(target))


@pytest.mark.parametrize("page", PAGES)
def test_relative_links_resolve(page):
    relative = [link for link in links(ROOT / page) if not urlsplit(link).scheme]
    assert [link for link in relative if not resolves(ROOT / page, link)] == []


@pytest.mark.parametrize("page", PAGES)
def test_the_files_that_a_page_names_exist(page):
    folders = "benchmarks|contracts|docker|docs|examples|helm|service|solvers|tests"
    named = re.findall(rf"`((?:{folders})/[\w./-]*)`", (ROOT / page).read_text("utf-8"))
    assert [path for path in named if not (ROOT / path).exists()] == []


def test_the_readme_leads_to_every_page():
    assert set(PAGES[1:]) <= {urlsplit(link).path for link in links(ROOT / "README.md")}
