import doctest
import re
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest

import cilrma
from cilrma_assets import DEMOS, demo_path
from tests.ratings import made_up, write_mushra

ROOT = Path(__file__).parents[1]


def test_the_examples_run(cli, tmp_path, monkeypatch):
    for name in DEMOS:
        shutil.copytree(demo_path(name).parent, tmp_path / name)
    write_mushra(tmp_path / "answers.csv", made_up(6, 3))
    monkeypatch.chdir(tmp_path)
    blocks = re.findall(r"```(sh|python)\n(.*?)```", (ROOT / "docs" / "command-line.md").read_text("utf-8"), re.DOTALL)
    assert {language for language, _ in blocks} == {"sh", "python"}
    names = {}
    for language, code in blocks:
        if language == "python":
            exec(code, names)
        for line in code.splitlines() if language == "sh" else ():
            status, _, err = cli(*shlex.split(line)[1:])
            assert status == 0, err


@pytest.mark.parametrize("name", cilrma.__all__)
def test_each_public_name_has_an_example_that_runs(name, monkeypatch):
    monkeypatch.chdir(demo_path("two_talkers").parents[1])
    example = doctest.DocTestParser().get_doctest(
        getattr(cilrma, name).__doc__, {"cilrma": cilrma, "np": np}, name, None, 0
    )
    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted and not failed


@pytest.mark.parametrize("page", [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))], ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, heading in re.findall(r"\]\(([^):#]*)#?([^):]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if heading:
            titles = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.MULTILINE)
            assert heading in [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles]
