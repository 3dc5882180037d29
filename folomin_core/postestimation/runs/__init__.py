"""The history of an exploration: its data, every run, and what was computed from each."""
