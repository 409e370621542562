from contextlib import ExitStack, contextmanager

import pytest

from tests.notation import musicxml
from tests.rehearse.servers import LEFT, RIGHT, Page, RehearsalServer


@contextmanager
def running(data, *arguments):
    """A server that is stopped in the end, and must not have printed a traceback."""
    with RehearsalServer(data, *arguments) as server:
        try:
            yield server
        finally:
            try:
                server.stop()
            finally:
                server.kill()
    assert not server.times_said("Traceback"), server.said


@pytest.fixture
def study(tmp_path):
    path = tmp_path / "study.musicxml"
    path.write_text(musicxml("{tempo 200} " + " | ".join(RIGHT), LEFT, title="Study"))
    return path


@pytest.fixture
def rehearse(tmp_path, only_our_server):
    """Starts a server for this test alone. Unless the test has started JACK, it has no MIDI."""
    with ExitStack() as stack:
        yield lambda *arguments: stack.enter_context(running(tmp_path / "data", *arguments))


@pytest.fixture(scope="module")
def shared_server(tmp_path_factory):
    """Starts one server for a module. It does so late, when a test has hidden the sound devices."""
    with ExitStack() as stack:
        started = []

        def shared_server():
            if not started:
                started.append(stack.enter_context(running(tmp_path_factory.mktemp("data"))))
            return started[0]

        yield shared_server


@pytest.fixture
def server(shared_server, only_our_server, study):
    """The module's server, with the study opened as if for the first time."""
    server = shared_server()
    server.open_afresh(study)
    return server


@pytest.fixture
def visit(browser):
    """Opens a page. The test fails if that has an error, or fetches anything from elsewhere."""
    pages = []

    def visit(server, **options):
        pages.append(Page(browser, server, **options))
        return pages[-1]

    yield visit
    for page in pages:
        page.context.close()
    assert not [fault for page in pages for fault in page.faults]
