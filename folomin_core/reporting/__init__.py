"""Figures, tables, reports and saved analyses."""
