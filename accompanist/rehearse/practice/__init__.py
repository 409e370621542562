"""The practice modes. Like the Engine that they drive, they have no clock, thread or port.

An `at` is a position on the Timeline, in written seconds. An entry is one playing of one of the
soloist's chords there. A stretch is the number of real seconds to each written second.
"""
