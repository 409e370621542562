"""The web server. It passes messages between the pages and the stage, and leaves heavy work to workers."""
