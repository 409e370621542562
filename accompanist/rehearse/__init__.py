"""The rehearsal room: ways to practise, saved takes, reports, and the web server with its page."""
