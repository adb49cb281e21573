import gc
import sys

import pytest

from plantweave.cli.app import main


@pytest.fixture
def run(monkeypatch, capsys, tmp_path):
    """Runs the command in this process, in an empty folder; gives its exit code and streams."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["plantweave", *map(str, arguments)])
        with pytest.raises(SystemExit) as ending:
            main()
        gc.unfreeze()  # solve leaves the collector as suits a process that is about to end
        gc.enable()
        return ending.value.code or 0, *capsys.readouterr()

    return run
