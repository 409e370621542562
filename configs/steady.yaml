# For playing through: the accompaniment hardly holds back, and carries you over a bar of missed notes.
version: 1
patience: 0.2
coast: 4
