"""Runs the commands, Python and Cypher of README.md and docs/ against the real stack.

Each page runs top to bottom in a fresh folder with a copy of examples/ and proto/. A comment on the
line above a fence changes what its block does:

    <!-- not run: REASON -->   it is left out
    <!-- exits N -->           a `sh` block must end with that status
    <!-- refused -->           a `cypher` block must be refused
    <!-- file: NAME -->        it is written to that file
    <!-- output -->            each line must be in the last block's output; ... stands for anything
"""

import json
import os
import re
import shutil
import subprocess
import sys
import textwrap
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

import pytest

from plantweave.client import QueryError, connect
from plantweave.settings import Settings

ROOT = Path(__file__).parents[2]
PAGES = [*ROOT.glob("README.md"), *sorted(ROOT.glob("docs/*.md"))]
FENCE = re.compile(
    r"(?:^ *<!-- (?P<mark>[^\n]*?) -->\n)?"
    r"^(?P<fence> *```)(?P<language>\w*)\n(?P<text>.*?)^(?P=fence)$",
    re.MULTILINE | re.DOTALL,
)
MARK = re.compile(r"|not run: \S.*|exits \d+|refused|file: \S+|output")
RUN_LANGUAGES = ("sh", "python", "cypher")
SHOWN_LANGUAGES = ("text", "json", "csv", "yaml", "toml", "ini", "proto", "js", "mermaid")
END_OF_BLOCK = "\0"
PORT_FIELDS = {
    "dashboard": "dashboard_port",
    "modelling_http": "modelling_http_port",
    "modelling_grpc": "modelling_grpc_port",
    "solver_grpc": "solver_grpc_port",
    "bolt": "bolt_port",
    "nats": "nats_port",
}


class Block(NamedTuple):
    place: str
    language: str
    mark: str
    text: str


def blocks_of(page):
    text = page.read_text()
    return [
        Block(
            f"{page.name}:{text.count(chr(10), 0, found.start('fence')) + 1}",
            found["language"],
            found["mark"] or "",
            textwrap.dedent(found["text"]),
        )
        for found in FENCE.finditer(text)
    ]


class Reader:
    """Follows one page, with a shell and a Python that each keep their names between blocks."""

    def __init__(self, folder, stack, plan_id):
        self.folder, self.stack, self.output = folder, stack, ""
        self.parameters = {"product": "phone", "component": "C7", "plant": "F3", "plan": plan_id}
        for name in ("examples", "proto"):
            ignored = shutil.ignore_patterns("node_modules")
            shutil.copytree(ROOT / name, folder / name, ignore=ignored)
        (folder / ".venv").symlink_to(sys.prefix)
        self.variables = os.environ | {
            "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
            "PLANTWEAVE_DATA_DIR": str(stack.data_dir),
            "NO_PROXY": "127.0.0.1,localhost",
        }
        self.python = None

    def follow(self, block):
        if block.mark.startswith("not run"):
            return
        if block.mark.startswith("file: "):
            (self.folder / block.mark.removeprefix("file: ")).write_text(block.text)
        elif block.mark == "output":
            assert not (lines := missing_lines(block.text, self.output)), (
                f"{block.place}: {lines} not in:\n{self.output}"
            )
        elif block.language in RUN_LANGUAGES:
            self.output = getattr(self, f"run_{block.language}")(block)

    def run_sh(self, block):
        kept = "trap 'export -p > \"$READER_FOLDER/.variables\"' EXIT"
        script = f"set -a; [ ! -f .variables ] || . ./.variables; {kept}\n{self.readdressed(block)}"
        done = subprocess.run(
            ["bash", "-euo", "pipefail", "-c", script],
            cwd=self.folder,
            env=self.variables | {"READER_FOLDER": str(self.folder)},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            timeout=300,
        )
        wanted = int(block.mark.removeprefix("exits ") or 0)
        assert done.returncode == wanted, f"{block.place}:\n{block.text}\n{done.stdout}"
        return done.stdout

    def run_python(self, block):
        self.python = self.python or subprocess.Popen(
            [sys.executable, "-u", Path(__file__).with_name("python_session.py")],
            cwd=self.folder,
            env=self.variables,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )
        print(json.dumps(self.readdressed(block)), file=self.python.stdin, flush=True)
        output = ""
        for line in self.python.stdout:
            if line.endswith(f"{END_OF_BLOCK}\n"):
                return output + line.removesuffix(f"{END_OF_BLOCK}\n")
            output += line
        pytest.fail(f"{block.place}:\n{block.text}\n{output}")

    def run_cypher(self, block):
        with connect(self.stack.data_dir) as client:
            try:
                result = client.cypher(block.text, self.parameters)
            except QueryError as error:
                assert block.mark == "refused", f"{block.place}: {error}"
                return str(error)
        assert block.mark != "refused", f"{block.place}: the query was not refused"
        return "\n".join(" ".join(map(str, row)) for row in (result.columns, *result.rows))

    def readdressed(self, block):
        """The block with the test stack's ports, so that it never reaches a developer's own."""
        ports = {
            str(Settings.model_fields[field].default): self.stack.endpoints[key].rpartition(":")[2]
            for key, field in PORT_FIELDS.items()
        }

        def moved(address):
            assert address[1] in ports, f"{block.place}: the test stack has no {address[0]}"
            return f"127.0.0.1:{ports[address[1]]}"

        return re.sub(r"(?:127\.0\.0\.1|localhost):(\d+)", moved, block.text)

    def close(self):
        if self.python:
            self.python.kill()
            self.python.communicate()


def missing_lines(expected, output):
    squeezed = [" ".join(line.split()) for line in output.splitlines()]

    def is_there(line):
        pattern = ".*".join(re.escape(" ".join(part.split())) for part in line.split("..."))
        whole_number = r"(?![.,]?\d)" if line[-1].isdigit() else ""
        return any(re.search(pattern + whole_number, seen) for seen in squeezed)

    return [line for line in map(str.strip, expected.splitlines()) if line and not is_there(line)]


@pytest.fixture(scope="module")
def plan_id(stack):
    with connect(stack.data_dir) as client:
        solve = client.solves.wait(client.solves.start("phone", time_limit=2).id, timeout=120)
        return client.plans.get(solve.id, wait=60).id


def runs_something(page):
    blocks = blocks_of(page)
    return any(b.language in RUN_LANGUAGES and not b.mark.startswith("not run") for b in blocks)


@pytest.mark.parametrize("page", [*filter(runs_something, PAGES)], ids=lambda page: page.name)
def test_a_reader_can_follow_the_page(page, stack, plan_id, tmp_path):
    with closing(Reader(tmp_path, stack, plan_id)) as reader:
        for block in blocks_of(page):
            reader.follow(block)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_no_block_escapes_by_a_misspelt_language_or_mark(page):
    blocks = blocks_of(page)
    assert len(re.findall(r"^ *```", page.read_text(), re.MULTILINE)) == 2 * len(blocks)
    for block in blocks:
        assert block.language in RUN_LANGUAGES + SHOWN_LANGUAGES, block.place
        assert MARK.fullmatch(block.mark), block.place


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = FENCE.sub("", page.read_text())
    for path, anchor in re.findall(r"\]\((?!\w+:)([^)#\s]*)#?([^)\s]*)\)", prose):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text().lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings], path


def test_wrong_output_is_noticed():
    expected = "Total ... 12\nproven   best\nTotal: 13\nTotal: 1"
    assert missing_lines(expected, "Total:  12\n proven best") == ["Total: 13", "Total: 1"]
