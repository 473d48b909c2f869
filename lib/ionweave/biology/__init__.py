"""From proteins to biology: differential abundance."""
