import pytest

from tests.accompany.music import EIGHTHS, MELODY


@pytest.fixture
def study(score_of):
    return score_of("{tempo 120} " + MELODY, EIGHTHS)


@pytest.fixture
def song(score_of):
    """A bar of introduction, a bar of melody, a bar of interlude, a last note and a postlude."""
    melody = "{tempo 120} R:4 | C5 D5 E5 F5 | R:4 | G5:2 r"
    return score_of(
        parts={"Voice": [melody], "Piano": ["C2 D2 E2 F2 | G2 A2 B2 C3 | D3 E3 F3 G3 | A3:2 B3"]}
    )
