"""The config: its keys, and how users write them."""
