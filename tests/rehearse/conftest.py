import pytest

from tests.notation import musicxml
from tests.rehearse.rooms import LEFT, RIGHT, Page, Room


@pytest.fixture
def study(tmp_path):
    (tmp_path / "study.musicxml").write_text(
        musicxml("{tempo 200} " + " | ".join(RIGHT), LEFT, title="Study")
    )
    return tmp_path / "study.musicxml"


@pytest.fixture
def rehearse(tmp_path, only_our_server):
    """Starts the command. Unless a test has started JACK, there is no MIDI system."""
    rooms = []

    def rehearse(*arguments):
        rooms.append(Room(tmp_path / "data", *arguments))
        return rooms[-1]

    yield rehearse
    for room in rooms:
        with room:
            try:
                room.stop()
            finally:
                room.kill()
        assert not room.times_said("Traceback"), room.said


@pytest.fixture
def visit(browser):
    """Opens a page, and in the end fails if that had an error or asked for anything from elsewhere."""
    pages = []

    def visit(room, **options):
        pages.append(Page(browser, room, **options))
        return pages[-1]

    yield visit
    for page in pages:
        page.context.close()
    assert not [fault for page in pages for fault in page.faults]
