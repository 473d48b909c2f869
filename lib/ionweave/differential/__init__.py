"""From the feature table and a design to tests and fold changes. `stage.py` shows the whole of it."""
