"""Rotations, written throughout as a transform T: rotated loadings = unrotated loadings @ T.

Functions take stacks, (b, q, r) loadings and (b, r, r) transforms, so that starts, perturbations
and resamples share each array operation.
"""
