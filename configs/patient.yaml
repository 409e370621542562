# For learning a piece: the accompaniment waits for every note.
version: 2

accompanying:
  lead: 0
  balance: 0.9
