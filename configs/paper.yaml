# The follower and the melody corrector without our additions, for comparisons with the papers.
version: 2

# The follower of Nakamura and others. Choose among its three models with --model.
following:
  memory: "off"

# The melody corrector of Hiramatsu and others, with the values that they set by hand.
correcting:
  corrector: paper
  inserted: 0.1
  deleted: 0.1
  first_deleted: 0.2
  onset_variance: 0.4
  pitch_variance: 0.2
