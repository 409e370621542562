"""The web server. It relays between pages and the real-time process; workers do the slow jobs."""
