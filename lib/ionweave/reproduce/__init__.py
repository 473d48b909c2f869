"""The papers' experiments. config/studies has each one's sizes and published figures."""
