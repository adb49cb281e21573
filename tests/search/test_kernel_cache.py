"""An edit must never leave old machine code in use."""

import ast
import shutil
from pathlib import Path

import pytest

import plantweave.search
from plantweave.search.kernels.compiling import source_digest

PACKAGE = Path(plantweave.search.__file__).parent


def files_that_kernels_depend_on():
    """Those with compiled functions, and those from which such a function's names are imported."""
    files = set()
    for path in PACKAGE.rglob("*.py"):
        statements = ast.parse(path.read_text()).body
        names = set()
        for function in statements:
            decorators = set(map(ast.unparse, getattr(function, "decorator_list", ())))
            if decorators & {"kernel", "inlined"}:
                files.add(path.relative_to(PACKAGE).as_posix())
                names |= {node.id for node in ast.walk(function) if isinstance(node, ast.Name)}
        for statement in statements:
            if (
                isinstance(statement, ast.ImportFrom)
                and statement.module.startswith("plantweave.")
                and names & {alias.name for alias in statement.names}
            ):
                module = statement.module.removeprefix("plantweave.search.")
                files.add(module.replace(".", "/") + ".py")
    return files


@pytest.fixture
def copy(tmp_path):
    return shutil.copytree(PACKAGE, tmp_path / "search", ignore=shutil.ignore_patterns("*.pyc"))


def edit(path):
    path.write_text(path.read_text() + "\n")


def test_the_cache_is_renamed_by_an_edit_to_anything_that_a_kernel_uses(copy):
    files = files_that_kernels_depend_on()
    assert {"proving/beam.py", "kernels/tasks.py"} <= files
    for name in sorted(files):
        before = source_digest(copy)
        edit(copy / name)
        assert source_digest(copy) != before, name


def test_another_copy_shares_the_cache_even_if_its_plain_python_differs(copy):
    edit(copy / "threads/portfolio.py")
    assert source_digest(copy) == source_digest(PACKAGE)
