# For learning a piece: the accompaniment waits for every note.
version: 1
lead: 0
balance: 0.9
