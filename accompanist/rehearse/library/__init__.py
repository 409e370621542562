"""The user's data folder: a folder for each piece, with its score and its takes."""
