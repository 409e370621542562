"""A convolutional neural network (CNN) that labels each note before any rhythm is chosen."""
