"""What Speakers and the player process say to each other."""

import struct

# To the player, for each message: perf_counter, which all processes share; a count of bytes; the bytes.
PACKET = struct.Struct("<dB3s")

# From the player, once: a line of one of these words, a space, and a text for people.
READY = "ready"
NO_DEVICE = "no-device"
FAILED = "failed"
