"""The note detector and its peak picking, on the built-in piano."""

import numpy as np
import pytest

from accompanist.audio.detector import detect_keys
from accompanist.audio.peaks import pick_onsets, vertex_offset
from accompanist.audio.recording import read_recording
from accompanist.audio.spectrum import FRAME_SECONDS, LOWEST_KEY, frame_count
from tests.align.music import LEFT, RIGHT, perform, record


def test_the_detector_hears_the_notes_alike_whatever_its_blocks(score_of, tmp_path):
    played = perform(score_of(RIGHT, LEFT))
    samples = read_recording(record(tmp_path / "a.wav", played), [])
    struck, held = detect_keys(samples, 0)
    for onset, _, note in played:
        assert struck[round(onset / FRAME_SECONDS), note.pitch - LOWEST_KEY] > 0
    assert np.count_nonzero(struck > 0) < 4 * len(played)
    assert len(held) == frame_count(samples)
    in_one_block = detect_keys(samples, 0, block_frames=frame_count(samples))
    assert np.abs(in_one_block.struck - struck).max() < 0.01


def test_an_onset_is_placed_between_frames():
    log_odds = np.full((10, 88), -9.0)
    log_odds[:, 60 - LOWEST_KEY] = 2 - (np.arange(10) - 4.3) ** 2
    onsets = pick_onsets(log_odds, -4)
    assert onsets.pitches.tolist() == [60]
    assert onsets.seconds == pytest.approx([4.3 * FRAME_SECONDS])


@pytest.mark.filterwarnings("error")
def test_a_flat_line_has_its_vertex_in_the_middle():
    assert vertex_offset(*np.ones(3)) == 0
