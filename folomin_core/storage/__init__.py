"""The saved analysis: its container, its format, and earlier versions of that format."""
