"""The process that plays. It talks to the web server in lines of JSON, and never waits for it."""
