import os
import shutil
import sys
import uuid
from contextlib import closing
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from accompanist import load_score
from tests.jack import jack_server
from tests.live.devices import Piano
from tests.notation import musicxml

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption(
        "--api", default="jack", choices=["jack", "alsa"], help="alsa needs the kernel's sequencer"
    )


def pytest_ignore_collect(collection_path, config):
    if collection_path.name == "test_alsa.py" and config.getoption("--api") != "alsa":
        return True
    return None


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome = "failed"
        report.longrepr = f"nothing may skip in CI: {report.longrepr}"
    return report


@pytest.fixture(scope="session", autouse=True)
def own_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(autouse=True)
def own_choices(tmp_path_factory, monkeypatch):
    """No test finds the outputs that the user, or another test, has chosen."""
    folder = str(tmp_path_factory.getbasetemp() / f"config-{uuid.uuid4().hex}")
    monkeypatch.setenv("XDG_CONFIG_HOME", folder)
    monkeypatch.setenv("WIN_PD_OVERRIDE_LOCAL_APPDATA", folder)


@pytest.fixture
def shared_data():
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the benchmark data is not beside the checkout")
    return folder


@pytest.fixture(scope="session")
def browser():
    from playwright.sync_api import sync_playwright

    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        pytest.skip("Chromium is not installed")
    offline = [
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
        "--disable-quic",
    ]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=chromium, args=[*offline, "--no-first-run"]
        )
        yield browser
        browser.close()


@pytest.fixture
def load(tmp_path):
    """Saves text or bytes as a real file, and loads that."""

    def load(contents, name="score.musicxml"):
        path = tmp_path / name
        path.write_bytes(contents.encode() if isinstance(contents, str) else contents)
        return load_score(path)

    return load


@pytest.fixture
def score_of(load):
    return lambda *staves, **options: load(musicxml(*staves, **options))


@pytest.fixture
def only_our_server(tmp_path, monkeypatch, request):
    """Hides the computer's real sound devices."""
    if sys.platform != "linux":
        pytest.skip("only Linux can hide its sound devices")
    has_sequencer = request.config.getoption("--api") == "alsa"
    (tmp_path / "alsa.conf").write_text("seq.default { type hw }" if has_sequencer else "")
    monkeypatch.setenv("ALSA_CONFIG_PATH", str(tmp_path / "alsa.conf"))
    monkeypatch.setenv("PULSE_SERVER", f"unix:{tmp_path}/none")
    # The name is fixed, since JACK has room for only eight servers, and frees a killed server's
    # slot only for another of the same name.
    monkeypatch.setenv("JACK_DEFAULT_SERVER", "accompanist-tests")
    monkeypatch.setenv("JACK_NO_START_SERVER", "1")


@pytest.fixture
def jack(only_our_server, request):
    """A private server. Given any indirect parameter, it is asynchronous."""
    if request.config.getoption("--api") != "jack":
        yield None
        return
    with jack_server(synchronous=not hasattr(request, "param")) as server:
        yield server


@pytest.fixture
def piano(jack, request):
    """A keyboard and a sound on real ports."""
    with closing(Piano(request.config.getoption("--api"))) as piano:
        yield piano
