"""Writes a report's text and tables, a module for each part. `assembly` puts them together."""
