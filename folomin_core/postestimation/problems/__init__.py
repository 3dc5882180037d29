"""Looks for what real surveys have and the plain model lacks, and measures whether it matters."""
