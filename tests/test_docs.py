"""The manual's code runs, and prints what the manual says it does."""

import doctest
import inspect
import re
import subprocess
import sys
from pathlib import Path

import pytest
from matplotlib import pyplot

import rocel_sklearn as rs
from tests.conftest import SHARED

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"```python\n(.*?)```\n(?:\n```text\n(.*?)```)?", re.S)
LONG = re.compile(r"\d+\.\d{7,}")


def page_name(page):
    return str(page.relative_to(ROOT))


@pytest.mark.parametrize(
    "page", [p for p in PAGES if "```python" in p.read_text()], ids=page_name
)
def test_code_in_the_manual(page, capsys, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    names = {}
    if 'read_csv("data/' in page.read_text():
        if not SHARED.exists():
            pytest.skip("its data are not distributed with the project")
        (tmp_path / "data").symlink_to(SHARED / "data")
    for code, output in BLOCK.findall(page.read_text()):
        if "sksurv" in code:
            pytest.importorskip("sksurv")
        exec(code, names)
        printed = capsys.readouterr().out
        # The last digits of a computed threshold depend on the libraries' versions.
        assert LONG.sub("#", printed) == LONG.sub("#", output)
        numbers = (list(map(float, LONG.findall(x))) for x in (printed, output))
        assert next(numbers) == pytest.approx(next(numbers), rel=1e-7)
    pyplot.close("all")


@pytest.mark.parametrize("page", PAGES, ids=page_name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\(([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize("page", PAGES, ids=page_name)
def test_links_to_sections_find_their_heading(page):
    for name, anchor in re.findall(r"\]\(([^)#]*)#([^)]+)\)", page.read_text()):
        text = (page.parent / name if name else page).read_text().lower()
        titles = re.findall(r"^#+ (.+)", re.sub(r"[^\w\s#-]", "", text), re.M)
        assert anchor in [title.replace(" ", "-") for title in titles], (name, anchor)


@pytest.mark.parametrize(
    "script", sorted((ROOT / "docs" / "examples").glob("*.py")), ids=lambda p: p.name
)
@pytest.mark.slow
def test_examples(script, tmp_path):
    run = subprocess.run(
        [sys.executable, script], cwd=tmp_path, capture_output=True, text=True
    )
    assert run.returncode == 0, run.stderr
    assert run.stdout or list(tmp_path.glob("*.png"))


@pytest.mark.parametrize("name", [name for name in rs.__all__ if name[0] != "_"])
def test_every_public_name_is_documented(name):
    thing = getattr(rs, name)
    assert ">>>" in thing.__doc__
    assert f"   {name}\n" in (ROOT / "docs" / "api.md").read_text()
    related = re.search(r"See Also\n *-+\n(.*?)\n\n", thing.__doc__, re.S)[1]
    for names in re.findall(r"^ *([\w., ]+) : ", related, re.M):
        assert set(names.split(", ")) <= set(rs.__all__) - {name}
    if hasattr(thing, "fit"):
        assert re.search(r"Notes\n *-----\n", thing.__doc__)
    if inspect.isfunction(thing) or hasattr(thing, "fit"):
        for parameter in inspect.signature(thing).parameters:
            assert re.search(rf"^\s+(\w+, )*\**{parameter}\b", thing.__doc__, re.M), (
                parameter
            )


def test_the_scorers_example():
    """pytest finds no doctest on an instance, so this one is run here."""
    example = doctest.DocTestParser().get_doctest(
        rs.youden_scorer.__doc__, {}, "", None, 0
    )
    assert doctest.DocTestRunner().run(example).failed == 0


@pytest.mark.parametrize("page", PAGES, ids=page_name)
def test_every_measured_table_is_filled(page):
    assert re.findall(r"<!-- table: (.*) -->\s*<!-- end", page.read_text()) == []


def test_the_readme_repeats_the_measured_speed_ratios():
    def rows(text):
        return [line.split(" | ") for line in re.findall(r"^\| (.*) \|$", text, re.M)]

    measured = rows((ROOT / "docs" / "performance.md").read_text())
    readme = (ROOT / "README.md").read_text()
    headline = rows(re.search(r"Ratio of times \|\n.*?\n(.*?)\n\n", readme, re.S)[1])
    assert headline
    for work, peer, ratio in headline:
        (row,) = [x for x in measured if x[0] == work and peer in x]
        assert ratio in row[row.index(peer) :]
