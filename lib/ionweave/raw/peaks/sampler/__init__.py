"""The peak model and its moves."""
