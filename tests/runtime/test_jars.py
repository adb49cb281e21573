"""Fetching Neo4j, from a small Maven repository that the tests serve."""

import hashlib
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import PurePosixPath

import pytest

from plantweave.local.jars import VERSION, Jar, fetch_jars, pinned_jars
from plantweave.settings import CannotStart, load_settings

JARS = [
    Jar(
        PurePosixPath(f"org/example/{name}/1/{name}-1.jar"),
        hashlib.sha256(name.encode()).hexdigest(),
    )
    for name in ("first", "second")
]


def put(repository, jar, text=None):
    (repository / jar.path).parent.mkdir(parents=True, exist_ok=True)
    (repository / jar.path).write_text(text or jar.path.parts[2])


@pytest.fixture
def mirror(tmp_path):
    return tmp_path / "mirror"


@pytest.fixture
def fetch(tmp_path, mirror, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    handler = partial(SimpleHTTPRequestHandler, directory=mirror)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        url = f"http://127.0.0.1:{server.server_port}"
        settings = load_settings(cache_dir=tmp_path / "cache", maven_repository=url)
        yield lambda: {jar.name: jar for jar in fetch_jars(settings, JARS, print).iterdir()}
        server.shutdown()


def test_the_pinned_list_is_of_the_stated_version():
    names = [jar.path.name for jar in pinned_jars()]
    assert f"neo4j-{VERSION}.jar" in names
    assert len(set(names)) == len(names)


def test_a_failed_download_says_what_to_do_and_goes_on_where_it_stopped(fetch, mirror):
    put(mirror, JARS[0])
    with pytest.raises(CannotStart, match=r"(?s)404 for second-1\.jar.*try again"):
        fetch()
    (mirror / JARS[0].path).unlink()
    put(mirror, JARS[1])
    assert sorted(fetch()) == ["first-1.jar", "second-1.jar"]


def test_a_jar_with_other_contents_is_not_used(fetch, mirror):
    put(mirror, JARS[0])
    put(mirror, JARS[1], "a proxy's sign-in page")
    with pytest.raises(CannotStart, match=r"second-1\.jar does not match its checksum"):
        fetch()


def test_a_damaged_cache_is_mended(fetch, mirror):
    for jar in JARS:
        put(mirror, jar)
    fetch()["first-1.jar"].write_text("cut short")
    assert fetch()["first-1.jar"].read_text() == "first"


def test_jars_that_maven_has_are_not_downloaded(fetch, tmp_path):
    for jar in JARS:
        put(tmp_path / ".m2/repository", jar)
    assert len(fetch()) == 2
