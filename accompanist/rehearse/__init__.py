"""`accompanist rehearse`: practice modes, saved takes, and the web server with its page.

    pages <- WebSocket -> web/ <- lines of JSON -> realtime/ (runs practice/) <-> MIDI ports

Commands travel to the right and updates to the left. Both are defined in `protocol.py`.
"""
