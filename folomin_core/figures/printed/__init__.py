"""Figures for print: always light, legible in greyscale, and made without a browser."""
