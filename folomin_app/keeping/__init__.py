"""Keeps each browser's work through reloads and restarts. docs/kept-work.md says how."""
