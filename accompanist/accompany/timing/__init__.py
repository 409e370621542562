"""When the accompaniment sounds: a forecast of the soloist, and how far to trust it."""
