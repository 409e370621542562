"""The music language model, its training, and its file, which users know as a style."""
