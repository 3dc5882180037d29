"""Exploratory factor analysis with a bias-free rotation."""

from folomin_core.errors import Cancelled, FolominError

__all__ = ["Cancelled", "FolominError"]
