import re
import shlex

import pytest
from typer.main import get_command

from daemon.cli import build_app
from tests.support.daemon_process import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
ROOT_COMMAND = get_command(build_app())


def command_lines(page):
    """The words after `taktline`, in shell blocks and in code spans."""
    text = page.read_text().replace("\\\n", " ")
    blocks = re.findall(r"(?ms)^```(?:sh|bash|console)\n(.*?)^```", text)
    lines = [line for block in blocks for line in block.splitlines()]
    lines += re.findall(r"`(taktline [^`\n]+)`", text)
    for line in lines:
        if found := re.search(r"(?:^|^\$ |=\S+ |bin/)taktline ([a-z-][^|>;&]*)", line):
            yield shlex.split(found[1], comments=True)


def unknown_words(words):
    command, words = ROOT_COMMAND, list(words)
    while hasattr(command, "commands") and words and not words[0].startswith("-"):
        name = words.pop(0)
        if name not in command.commands:
            return [name]
        command = command.commands[name]
    known = {
        "--help",
        *(flag for each in command.params for flag in each.opts + each.secondary_opts),
    }
    flags = [word.strip("[]").partition("=")[0] for word in words]
    return [flag for flag in flags if flag.startswith("--") and flag not in known]


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text())
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def test_a_wrong_command_or_flag_would_be_noticed():
    assert unknown_words(["rejected", "lst"]) == ["lst"]
    assert unknown_words(["show", "--revision", "1", "--revison"]) == ["--revison"]
    assert ["rejected", "list"] in command_lines(ROOT / "docs" / "commands.md")


@each_page
def test_every_command_and_flag_on_a_page_exists(page):
    assert [words for words in command_lines(page) if unknown_words(words)] == []


@each_page
def test_every_link_on_a_page_leads_somewhere(page):
    for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", page.read_text()):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


def test_the_reference_names_every_command():
    reference = (ROOT / "docs" / "commands.md").read_text()
    assert [name for name in ROOT_COMMAND.commands if f"`{name}`" not in reference] == []
