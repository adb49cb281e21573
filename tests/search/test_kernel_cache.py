"""An edit must never leave old machine code in use."""

import ast
import shutil
from pathlib import Path

import pytest

import plantweave.search
from plantweave.search.kernels import compiling
from plantweave.search.kernels.compiling import source_digest

PACKAGE = Path(plantweave.search.__file__).parent


def imports_of_compiled_code():
    """For each file with compiled functions, the modules from which their names are imported."""
    found = {}
    for path in PACKAGE.rglob("*.py"):
        statements = ast.parse(path.read_text()).body
        names = set()
        for function in statements:
            decorators = set(map(ast.unparse, getattr(function, "decorator_list", ())))
            if decorators & {"kernel", "inlined", "subroutine"}:
                names |= {node.id for node in ast.walk(function) if isinstance(node, ast.Name)}
        if names:
            found[path.relative_to(PACKAGE).as_posix()] = {
                (statement.module, alias.name)
                for statement in statements
                if isinstance(statement, ast.ImportFrom)
                for alias in statement.names
                if statement.module.startswith("plantweave.") and alias.name in names
            }
    return found


@pytest.fixture
def copy(tmp_path):
    return shutil.copytree(PACKAGE, tmp_path / "search", ignore=shutil.ignore_patterns("*.pyc"))


def is_renamed(copy, module, edited):
    before = source_digest(copy / module, copy)
    (copy / edited).write_text((copy / edited).read_text() + "\n")
    compiling._source.cache_clear()
    return source_digest(copy / module, copy) != before


def test_a_modules_cache_is_renamed_by_an_edit_to_anything_that_its_kernels_use(copy):
    found = imports_of_compiled_code()
    assert {"proving/beam.py", "factory/pricing/sweep.py"} <= set(found)
    for module, imports in found.items():
        origins = {origin for origin, name in imports if name != "NONE"}
        files = [o.removeprefix("plantweave.search.").replace(".", "/") + ".py" for o in origins]
        for edited in (module, "kernels/compiling.py", *files):
            assert is_renamed(copy, module, edited), (module, edited)


def test_another_copy_shares_the_cache_even_if_other_modules_differ(copy):
    beam, sweep = "proving/beam.py", "factory/pricing/sweep.py"
    assert source_digest(copy / beam, copy) == source_digest(PACKAGE / beam, PACKAGE)
    assert not is_renamed(copy, beam, "threads/portfolio.py")
    assert not is_renamed(copy, beam, sweep)
    assert not is_renamed(copy, sweep, beam)
