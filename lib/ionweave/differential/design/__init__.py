"""From a sample sheet and a formula to the model's matrices, and the questions put to it."""
