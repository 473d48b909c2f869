"""The alignment's model and its moves."""
