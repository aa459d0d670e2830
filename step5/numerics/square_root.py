"""Covariances kept as square roots W, with P = W Wᵀ. Every routine takes stacks of matrices."""

from functools import lru_cache

import numpy as np

from .vectors import Array, Indices, Mask, covariance_of, transpose

_NEGLIGIBLE = 1e-13  # singular value of a root with unit rows that is only rounding


def triangular(root: Array) -> Array:
    """Return the lower triangular (n, n) root of the same covariance."""
    rows, columns = root.shape[-2:]
    if columns < rows:
        root = beside(root, np.zeros((rows, rows - columns)))
    # The raw form spares numpy's own triangle, which takes as long as the factoring.
    return np.where(_lower(rows), np.linalg.qr(transpose(root), mode="raw")[0][..., :rows], 0.0)


@lru_cache(8)
def _lower(size: int) -> Mask:
    return np.tri(size, dtype=bool)


def compact(root: Array) -> Array:
    """Return an (n, n) root of the same covariance."""
    return root if root.shape[-1] == root.shape[-2] else triangular(root)


def beside(root: Array, columns: Array) -> Array:
    """Return the root of a sum of covariances. `columns` may lack the stack's leading axes."""
    if columns.shape[:-1] != root.shape[:-1]:
        columns = np.broadcast_to(columns, (*root.shape[:-1], columns.shape[-1]))
    return np.concatenate([root, columns], axis=-1)


def widen(root: Array, columns: Array) -> Array:
    """Add columns to a root, as `beside` does, and make it square again when it has grown wide."""
    if not columns.size:
        return root
    root = beside(root, columns)
    return triangular(root) if root.shape[-1] > 2 * root.shape[-2] else root


def root_of(covariance: Array) -> Array:
    """Return a root of a symmetric matrix. Negative eigenvalues count as zero."""
    scale = np.sqrt(np.abs(np.diagonal(covariance, axis1=-2, axis2=-1)))[..., None]
    divisor = np.where(scale > 0, scale, 1.0)
    values, vectors = np.linalg.eigh(covariance / covariance_of(divisor))
    root: Array = scale * vectors * np.sqrt(np.maximum(values, 0.0))[..., None, :]
    return root


def symmetric_root(covariance: Array) -> Array:
    values, vectors = np.linalg.eigh(covariance)
    root: Array = vectors * np.sqrt(np.maximum(values, 0.0)) @ vectors.T
    return root


def whitener(root: Array) -> tuple[Array, Indices]:
    """Return the matrix that gives errors of this covariance unit variance, and its rank."""
    scale = np.linalg.norm(root, axis=-1, keepdims=True)
    scale[scale == 0] = 1.0
    vectors, values, _ = np.linalg.svd(root / scale, full_matrices=False)
    real = values > _NEGLIGIBLE
    inverse = np.divide(1.0, values, out=np.zeros_like(values), where=real)
    return inverse[..., None] * transpose(vectors / scale), np.asarray(
        real.sum(axis=-1), dtype=np.int64
    )


def lower_root(covariance: Array) -> Array:
    """Return Cholesky's factor, even of a singular matrix, so that draws are alike everywhere."""
    root = triangular(root_of(covariance))
    signed: Array = root * np.where(np.diag(root) < 0, -1, 1)
    return signed
