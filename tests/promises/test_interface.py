"""A program written against a release keeps working."""

import pytest
import typer

from tidestore.cli.app import SECTIONS, app
from tools import interface


def test_everything_that_was_released_is_still_there():
    pinned = set(interface.PINNED.read_text("utf-8").splitlines())
    assert pinned - set(interface.surface()) == set()


def test_everything_public_is_pinned():
    pinned = set(interface.PINNED.read_text("utf-8").splitlines())
    assert set(interface.surface()) - pinned == set(), "Run: python -m tools.interface"


@pytest.mark.parametrize("path", interface.PAGES, ids=lambda path: path.stem)
def test_the_reference_is_current(path):
    current = path.read_text("utf-8") == interface.PAGES[path]()
    assert current, "Run: python -m tools.interface"


def test_help_lists_every_command_and_each_has_an_example(run):
    assert sorted(" ".join(SECTIONS.values()).split()) == sorted(
        typer.main.get_command(app).commands
    )
    assert "import-constants" in run("--help").stdout
    for words, _ in interface.commands():
        assert (
            f"  tidestore {words}" in run(*words.split(), "--help").stdout.partition("Example")[2]
        )
