"""Every code block of the manual runs, and its generated page is current."""

import re
import runpy
import shlex
import shutil
import sys
import types
from pathlib import Path

import pytest
from click.testing import CliRunner

from lifetest.cli import main
from lifetest.registry import Registry, using

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def run_command(arguments):
    result = CliRunner().invoke(main, arguments, catch_exceptions=False)
    assert result.exit_code == 0, result.output


@pytest.fixture(scope="module")
def run_line(tmp_path_factory):
    """Run a command; an example that several pages run in the same way runs once."""
    outputs = {}

    def run(arguments):
        key = tuple(arguments)
        if key[0] != "run" or not key[1].startswith("examples/") or key[2:] != ("--out", "out"):
            run_command(arguments)
        elif key in outputs:
            shutil.copytree(outputs[key], "out", dirs_exist_ok=True)
        else:
            run_command(arguments)
            outputs[key] = shutil.copytree("out", tmp_path_factory.mktemp("kept") / "out")

    return run


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_code_blocks_run(page, run_line, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    blocks = re.findall(r"^```(\w*)\n(.*?)^```", page.read_text("utf-8"), re.MULTILINE | re.DOTALL)
    assert {language for language, _ in blocks} <= {
        "python",
        "sh",
        "toml",
        "text",
        "json",
        "yaml",
        "bash",
    }
    # A real module, so that a class in a block can be pickled as one in a script can.
    script = types.ModuleType("manual_page")
    monkeypatch.setitem(sys.modules, script.__name__, script)
    with using(Registry()):
        for language, code in blocks:
            if language == "python":
                exec(compile(code, page.name, "exec", dont_inherit=True), vars(script))
            elif language == "sh":
                for line in code.replace("\\\n", " ").splitlines():
                    if words := shlex.split(line, comments=True):
                        assert words[0] == "lifetest"
                        run_line(words[1 : words.index(">") if ">" in words else None])
            elif language in ("toml", "yaml") and re.search(
                r"^version ?[=:] \d$", code, re.MULTILINE
            ):
                Path(f"block.{language}").write_text(code, encoding="utf-8")
                run_command(["check", f"block.{language}"])


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\(([\w./-]+\.\w+)[#)]", page.read_text("utf-8")):
        assert (page.parent / target).exists(), target


def test_the_catalogue_is_current():
    generator = runpy.run_path(str(ROOT / "docs" / "catalogue.py"))
    assert generator["PAGE"].read_text("utf-8") == generator["page"](), "run docs/catalogue.py"
