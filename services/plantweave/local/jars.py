"""Neo4j's jars, fetched once into the user's cache.

Neo4j is under the GPL, so it is never part of our wheel. `neo4j-jars.sha256` lists each jar by its
path in a Maven repository. A jar from any source is used only if it has the listed checksum.
"""

import hashlib
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath

import platformdirs

from plantweave.settings import PREFIX, CannotStart, Settings

VERSION = "5.26.30"

_POM = f"""<project><modelVersion>4.0.0</modelVersion>
<groupId>plantweave</groupId><artifactId>neo4j-jars</artifactId><version>1</version>
<dependencies><dependency>
<groupId>org.neo4j</groupId><artifactId>neo4j</artifactId><version>{VERSION}</version>
</dependency></dependencies></project>"""


@dataclass(frozen=True)
class Jar:
    """One pinned file of a Maven repository."""

    path: PurePosixPath
    sha256: str

    def is_in(self, file: Path) -> bool:
        """Whether the file is there and has this jar's contents."""
        return file.is_file() and hashlib.sha256(file.read_bytes()).hexdigest() == self.sha256


# Puts jars into a folder, each under its own name, or raises OSError or RuntimeError.
Source = Callable[[Sequence[Jar], Path], None]


def pinned_jars() -> list[Jar]:
    """Neo4j Community and all that it depends on."""
    lines = Path(__file__).with_name("neo4j-jars.sha256").read_text().splitlines()
    return [Jar(PurePosixPath(path), sha256) for sha256, path in map(str.split, lines)]


def cache_folder(settings: Settings) -> Path:
    """The folder for this version of Neo4j in the user's cache."""
    cache = settings.cache_dir or platformdirs.user_cache_path("plantweave")
    return cache.expanduser().resolve() / f"neo4j-{VERSION}"


def fetch_jars(settings: Settings, jars: Sequence[Jar], say: Callable[[str], None]) -> Path:
    """The cache folder that holds these jars. Fetches any that is missing or damaged."""
    library = cache_folder(settings) / "lib"
    missing = [jar for jar in jars if not jar.is_in(library / jar.path.name)]
    if not missing:
        return library
    say(f"Fetching Neo4j {VERSION} Community (about 120 MB, once) into {library}")
    try:
        library.mkdir(parents=True, exist_ok=True)
        staging = tempfile.TemporaryDirectory(dir=library.parent, ignore_cleanup_errors=True)
    except OSError as error:
        raise CannotStart(
            f"Cannot write to {library}: {error.strerror}. Set {PREFIX}CACHE_DIR to another folder."
        ) from None
    causes = []
    with staging:
        for source in _sources(settings):
            try:
                source(missing, Path(staging.name))
            except (OSError, RuntimeError) as error:
                causes.append(str(error))
            missing = [jar for jar in missing if not _accept(jar, Path(staging.name), library)]
            if not missing:
                return library
    cause = causes[0] if causes else f"{missing[0].path.name} does not match its checksum"
    raise CannotStart(
        f"The download of Neo4j failed, with {len(missing)} of {len(jars)} files missing: "
        f"{cause}\nCheck the network, or HTTPS_PROXY, and try again: it goes on where it stopped. "
        f"Or set {PREFIX}MAVEN_REPOSITORY to the URL of a Maven mirror, or NEO4J_URI, "
        "NEO4J_USERNAME and NEO4J_PASSWORD to use a Neo4j 5 of your own."
    )


def _sources(settings: Settings) -> list[Source]:
    """Where to look, in order. Maven is slower, so it goes first only if it has a mirror set."""
    download = partial(_download, settings.maven_repository)
    if settings.maven_repository or not shutil.which("mvn"):
        return [_copy_local, download]
    if (Path.home() / ".m2" / "settings.xml").exists():
        return [_copy_local, _ask_maven, download]
    return [_copy_local, download, _ask_maven]


def _accept(jar: Jar, staging: Path, library: Path) -> bool:
    file = staging / jar.path.name
    if not jar.is_in(file):
        file.unlink(missing_ok=True)
        return False
    file.replace(library / jar.path.name)
    return True


def _copy_local(jars: Sequence[Jar], into: Path) -> None:
    for jar in jars:
        if (file := Path.home() / ".m2" / "repository" / jar.path).is_file():
            shutil.copyfile(file, into / jar.path.name)


def _ask_maven(jars: Sequence[Jar], into: Path) -> None:
    (into / "pom.xml").write_text(_POM)
    command = ["mvn", "-B", "-q", "dependency:copy-dependencies", "-DoutputDirectory=."]
    run = subprocess.run(command, cwd=into, capture_output=True, text=True, errors="replace")
    if run.returncode:
        raise RuntimeError("mvn: " + (run.stdout + run.stderr).strip().partition("\n")[0])


def _download(repository: str | None, jars: Sequence[Jar], into: Path) -> None:
    from jgo.constants import MAVEN_CENTRAL_URL
    from jgo.util import http

    base = (repository or MAVEN_CENTRAL_URL).rstrip("/")

    def fetch(jar: Jar) -> None:
        try:
            response = http.get(f"{base}/{jar.path}", timeout=20)
        except OSError as error:
            # Not the error's own text, which quotes a mirror's URL and so perhaps its password.
            raise RuntimeError(
                f"no connection to the repository ({type(error).__name__})"
            ) from None
        if not response.ok:
            raise RuntimeError(f"HTTP status {response.status_code} for {jar.path.name}")
        (into / jar.path.name).write_bytes(response.content)

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(fetch, jars))
