"""Each script rebuilds one fitted file from the training data."""
