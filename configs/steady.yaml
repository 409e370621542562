# For playing through: the accompaniment hardly holds back, and carries you over a bar of missed notes.
version: 1
lead: 0.75
