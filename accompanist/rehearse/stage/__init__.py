"""The process that makes the music. It talks to the server in lines of JSON, and never waits for it."""
