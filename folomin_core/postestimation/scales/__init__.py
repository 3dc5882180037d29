"""Scales: which items make up each one, how reliable it is, and its scores."""
