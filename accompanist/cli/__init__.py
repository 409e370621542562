"""The command line: one module for each subcommand, and a few that they share.

A command imports its work inside its function, so that `--help` never waits for numba.
"""
