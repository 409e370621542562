"""From a file to a `Score`, and what can be worked out from a score alone.

Start with `model` (the data) and `load` (the table of formats). The folders are:

- `formats`: one reader for each kind of file.
- `parts`: part names, instruments, hands, and which staves are the solo.
- `order`: the order of play, from repeats and jumps.
- `markings`: what tempo marks, dynamics, swing marks and ornament signs mean.
"""
