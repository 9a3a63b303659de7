"""What every covariance estimator shares."""

from abc import ABC, abstractmethod
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator
from sklearn.exceptions import NotFittedError

from .._core.checks import as_matrix, check_integer, listing, warn
from .._core.linalg import CenteredData, Eigenpairs
from .._core.memory import require_memory
from .._core.types import FloatArray
from ..errors import IndefiniteWarning, InputError
from ._matrices import CovarianceEstimate, DenseEstimate, is_indefinite


class CovarianceEstimator(BaseEstimator, ABC):
    """Base of the estimators in :mod:`pfatools.covariance`.

    The constructor stores, ``fit`` computes, and fitted attributes end in an underscore, so that
    scikit-learn's ``clone`` and ``GridSearchCV`` work.

    Attributes
    ----------
    n_features_in_ : int
        The number of features seen by ``fit``.
    feature_names_in_ : ndarray
        Their names, if ``fit`` was given a data frame.
    """

    @abstractmethod
    def _estimate(self, data: CenteredData) -> CovarianceEstimate:
        """Check the parameters, set the estimator's own attributes and return the estimate.

        ``data`` is shared with the caller and must not be modified.
        """

    def fit(self, X: ArrayLike, y: Any = None) -> Self:
        """Estimate the covariance of the columns of ``X`` about their means.

        Parameters
        ----------
        X : array_like of shape (n_samples, n_features)
            The data.
        y : None
            Ignored, as scikit-learn's convention asks.

        Returns
        -------
        self
        """
        values = as_matrix(X, "X", min_rows=2)
        if hasattr(self, "feature_names_in_"):
            delattr(self, "feature_names_in_")
        if (names := getattr(X, "columns", None)) is not None:
            self.feature_names_in_ = np.asarray(names, dtype=object)
        centered = values - values[0]  # Leaves a constant feature exactly zero.
        centered -= centered.mean(axis=0)
        return self._adopt(self._estimate(CenteredData(centered)))

    def _adopt(self, estimate: CovarianceEstimate) -> Self:
        """Become fitted with ``estimate``."""
        self._fitted = estimate
        self._dense: FloatArray | None = None
        self.n_features_in_ = len(estimate.diagonal)
        if isinstance(estimate, DenseEstimate):
            self._make_dense()
        return self

    def _require_fit(self) -> CovarianceEstimate:
        if "_fitted" not in vars(self):
            raise NotFittedError(f"This {type(self).__name__} is not fitted. Call fit(X) first.")
        return self._fitted

    def _make_dense(self) -> FloatArray:
        estimate = self._require_fit()
        if self._dense is None:
            require_dense(self.n_features_in_, 3, "The whole covariance matrix")
            self._dense = estimate.dense()
            if not estimate.semidefinite and is_indefinite(self._dense):
                warn(
                    f"The {type(self).__name__} estimate has a negative eigenvalue and was left "
                    "as it is. PFA uses only its leading eigenpairs, but it cannot be inverted or "
                    "sampled from as a covariance. To repair it, wrap the estimator in "
                    "pfatools.covariance.NearestPositiveDefinite.",
                    IndefiniteWarning,
                )
        return self._dense

    @property
    def covariance_(self) -> FloatArray:
        """The estimate as a dense matrix, built on first use. Warns if it is indefinite."""
        return self._make_dense()

    @property
    def variances_(self) -> FloatArray:
        """The diagonal of the estimate."""
        return self._require_fit().diagonal

    def leading_eigenpairs(self, k: int, *, correlation: bool = False) -> Eigenpairs:
        """Return the largest eigenvalues and their eigenvectors, without a dense matrix.

        Parameters
        ----------
        k : int
            How many.
        correlation : bool, default False
            Scale the estimate to a unit diagonal first, as PFA does.

        Returns
        -------
        values : ndarray of shape (k,)
            In decreasing order.
        vectors : ndarray of shape (n_features, k)
            Unit columns.
        """
        estimate = self._require_fit()
        p = self.n_features_in_
        if check_integer(k, "k", 0, p) == 0:
            return Eigenpairs(np.empty(0), np.empty((p, 0)))
        if not correlation:
            return estimate.eigenpairs(k, np.ones(p))
        require_variance(estimate.diagonal, "A correlation matrix")
        return estimate.eigenpairs(k, 1 / np.sqrt(estimate.diagonal))

    def score(self, X: ArrayLike, y: Any = None) -> float:
        """Return minus the mean squared distance to the sample covariance of held-out data.

        The Gaussian likelihood that scikit-learn uses is unbounded for an indefinite matrix. This
        loss is not: removing a negative eigenvalue always improves it.

        Parameters
        ----------
        X : array_like of shape (n_samples, n_features)
            Held-out data, at least two samples.
        y : None
            Ignored.

        Returns
        -------
        float
            Higher is better.
        """
        estimate = self._require_fit()
        values = as_matrix(X, "X", min_rows=2)
        if values.shape[1] != self.n_features_in_:
            raise InputError(
                f"X has {values.shape[1]} features, but the fit had {self.n_features_in_}."
            )
        require_dense(self.n_features_in_, 3, "Scoring")
        return -float(np.mean((estimate.dense() - np.cov(values, rowvar=False)) ** 2))


def require_dense(p: int, copies: float, work: str) -> None:
    """Refuse work that needs more ``p x p`` matrices than fit in memory."""
    require_memory(
        copies * p * p,
        f"{work} for {p:,} features",
        'covariance="poet" (with a fixed constant) and covariance="sample" give '
        "leading_eigenpairs() without ever holding a p x p matrix.",
    )


def require_variance(variances: FloatArray, work: str) -> None:
    """Refuse features without a positive variance."""
    flat = np.flatnonzero(~(variances > 0))
    if flat.size:
        raise InputError(
            f"{work} needs positive variances, but the features in column(s) {listing(flat)} "
            "have none. Remove them."
        )
