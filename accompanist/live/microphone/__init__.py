"""The microphone. Another process captures and analyses it, so that the event loop never waits.

connection   the event loop's end: it starts that process, and starts it again after unplugging
listener     passes each frame to the Engine, and to what records it
process      that process, which sends a packet for each frame
device       finding and opening the device
packets      what the two say to each other
health       notices of no signal and of clipping
calibration  measures the delay from the output to the microphone
recorder     saves the sound
"""
