"""Shared peptides whose proteins differ, split before sampling."""
