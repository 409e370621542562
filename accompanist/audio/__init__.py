"""Reading sound, and analysing it with no knowledge of a score.

Every module works on mono samples at `spectrum.SAMPLES_PER_SECOND`.

recording   sound files -> samples
mono_stream blocks of any rate and channels -> samples, with no look ahead
spectrum    short-time power spectra, and filters on an axis of pitch
chroma      the power at each piano key or pitch class
detector    a network's log odds that each key is struck or held
peaks       onsets from those log odds, placed between frames
tuning      the offset from A = 440 Hz
pyin        the fundamental frequency of one voice
contour     its pitch and loudness through a whole recording
"""
