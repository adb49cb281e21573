"""Real processes for tests: a stack that a test drives part by part, and `plantweave up`."""

import json
import os
import signal
import subprocess
import sys
import time
from dataclasses import replace

from plantweave.local.children import Child, stop_together
from plantweave.local.folder import DataFolder, client_settings
from plantweave.local.layout import Layout
from plantweave.local.lifeline import Lifeline
from plantweave.local.ports import free_port
from plantweave.local.services import service_part
from plantweave.local.stores import nats_part, neo4j_part
from plantweave.settings import load_settings

PLANTWEAVE = [sys.executable, "-m", "plantweave"]


def wait_until(condition, seconds=120, what="the condition"):
    """Poll until `condition()` is true, and give its value."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"waited {seconds} s for {what}"
        time.sleep(0.1)
    return value


class Processes:
    """Parts that a test starts, kills and restarts singly, on the same ports and data each time.

    The names are `neo4j`, `nats`, `modelling`, `solver`, `dashboard` and `worker-ANYTHING`.
    Keyword arguments are fields of `Settings`, given to each service through its environment.
    """

    def __init__(self, path, **settings):
        self.folder = DataFolder.at(path)
        self.folder.part("logs")
        layout = Layout.choose(self.folder, load_settings(), free_ports=True)
        self.chosen = layout.chosen | settings
        if "tls_cert" in settings:
            self.chosen["modelling_http"] = layout.settings.modelling_http.replace("http", "https")
        self.settings = load_settings(**self.chosen)
        self.endpoints = replace(layout, settings=self.settings).endpoints()
        self._lifeline = Lifeline()
        self._children = {}

    def start(self, *names, wait=True, **settings):
        """Start parts together; `settings` hold for this start only."""
        for name in names:
            assert not self.pid(name), f"{name} already runs"
            self.kill(name)
            part = replace(self._part(name, self.chosen | settings), name=name)
            self._children[name] = Child(part, self.folder.part("logs"), self._lifeline)
            self._children[name].start()
        if wait:
            self.wait_ready(*names)

    def wait_ready(self, *names):
        """Wait until each part answers its readiness probe."""
        for child in (self._children[name] for name in names):
            deadline = time.monotonic() + child.part.patience / 2
            while not child.part.is_ready():
                alive = child.pid and time.monotonic() < deadline
                assert alive, f"{child.part.name} did not start:\n{child.last_words(40)}"
                time.sleep(0.1)

    def is_ready(self, name):
        return self._children[name].part.is_ready()

    def kill(self, *names):
        """kill -9."""
        for name in set(names) & set(self._children):
            self._children[name].kill()

    def stop(self, *names):
        """SIGTERM, and wait for the exit."""
        stop_together(self._children[name] for name in names)

    def pid(self, name):
        """The process id, or None if the part is not running."""
        return self._children[name].pid if name in self._children else None

    def log(self, name):
        return self._children[name].log.read_text()

    def close(self):
        self.kill(*self._children)
        self._lifeline.close()

    def _part(self, name, chosen):
        if name == "neo4j":
            return neo4j_part(self.settings, self.folder, self.settings.bolt_port, print)
        if name == "nats":
            return nats_part(self.folder, self.settings.nats_port)
        chosen = {"worker_monitor_port": free_port()} | chosen
        return service_part(name.partition("-")[0], load_settings(**chosen), chosen)


class Up:
    """The real `plantweave up`, on free ports."""

    def __init__(self, data_dir, command=PLANTWEAVE, **environment):
        self.data_dir = data_dir
        self._output = data_dir.with_suffix(".output")
        with self._output.open("w") as output:
            self.process = subprocess.Popen(
                [*command, "up", "--data-dir", data_dir, "--free-ports"],
                env=os.environ | environment,
                cwd=data_dir.parent,
                stdout=output,
                stderr=output,
                start_new_session=True,
            )
        self._lifeline = Lifeline()  # In case the test run itself is killed.
        self._lifeline.tie(self.process.pid)

    def wait_ready(self):
        """Wait for endpoints.json, and fill `endpoints` and `settings` from it."""
        wait_until(lambda: self.process.poll() is not None or "is ready." in self.output(), 600)
        assert self.process.poll() is None, self.output()
        self.endpoints = json.loads((self.data_dir / "endpoints.json").read_text())
        self.settings = client_settings(self.data_dir)
        return self

    def output(self):
        return self._output.read_text()

    def pids(self):
        """The process id of each part, by name."""
        return json.loads((self.data_dir / "processes.json").read_text())

    def stop(self, how=signal.SIGINT):
        """Signal `up`, and give its exit status."""
        self.process.send_signal(how)
        status = self.process.wait(60)
        self._lifeline.untie(self.process.pid)
        return status

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.stop(signal.SIGKILL)  # Quicker than a clean stop, and it leaves nothing either.
        self._lifeline.close()
