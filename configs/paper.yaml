# The follower of Nakamura and others as published, for comparisons. Choose among its three models with --model.
version: 1
memory: "off"
