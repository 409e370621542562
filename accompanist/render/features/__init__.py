"""The features by which fragments are compared. They are ours, and not the paper's.

`onsets` and `notes` describe the score, `prediction` turns that into predicted expression, and
`vectors` makes each fragment's feature vector from the prediction.

The networks were fitted on these columns in this order. After a change to any of them, run
`python -m scripts.fit.renderer`.
"""
