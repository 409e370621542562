"""What Speakers and the audio process say to each other."""

import struct

# To the audio process, for each MIDI message: its time by perf_counter, which all processes share,
# its length, and its bytes.
PACKET = struct.Struct("<dB3s")

# From the audio process, once: a line with one of these words, a space, and a text for people.
READY = "ready"
NO_DEVICE = "no-device"
FAILED = "failed"
