# For playing through: the accompaniment hardly holds back, and it carries you over a bar of
# missed notes.
version: 2

accompanying:
  lead: 0.75
