# For learning a piece: the accompaniment never goes past a note that you have not played.
version: 1
lead: 0
balance: 0.9
