"""What a sample of statistics says about the likelihood: the step of Geyer and Thompson, and its error."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtr, softmax

from netform.families.potential.estimators.linear import inverse, null_directions, whitener
from netform.families.potential.fitting.problem import Prior
from netform.mcmc.autocovariance import lagged_products

# Importance weights that leave less than this share of the draws give no direction to go in.
_LEAST_SHARE = 0.1


def autocorrelation_times(series: np.ndarray) -> np.ndarray:
    """Draws per independent draw for each column, by Geyer's initial monotone sequence; at least 1."""
    count = len(series)
    covariances = lagged_products(series, 2 * count, axis=0)[: count - count % 2]
    pairs = np.minimum.accumulate(np.maximum(covariances[::2] + covariances[1::2], 0))
    return np.maximum(2 * pairs.sum(axis=0) / np.maximum(covariances[0], 1e-300) - 1, 1)


def mean_errors(series: np.ndarray) -> np.ndarray:
    """The Monte Carlo standard error of each column's mean."""
    return series.std(axis=0, ddof=1) * np.sqrt(autocorrelation_times(series) / len(series))


@dataclass(frozen=True, eq=False)
class Step:
    """The maximum of the importance-sampled likelihood.

    Attributes:
        move: From the θ that the sample's last batch was drawn at.
        covariance: The inverse of the information at the maximum.
        residuals: Each draw's weighted distance from the weighted mean.
        share: The effective share of the draws that the weights leave.
    """

    move: np.ndarray
    covariance: np.ndarray
    residuals: np.ndarray
    share: float

    @cached_property
    def errors(self) -> np.ndarray:
        """The Monte Carlo standard errors of the estimate, by the delta method."""
        return mean_errors(self.residuals @ self.covariance)

    @property
    def relative_errors(self) -> np.ndarray:
        """The same, in standard errors."""
        return self.errors / np.sqrt(np.diag(self.covariance))


def _tilted(
    white: np.ndarray, move: np.ndarray, drawn_at: np.ndarray, starts: Sequence[int]
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The importance weights of a sample at `move`, and its mean and covariance under them.

    Each batch is weighted by itself, and then counts by the effective draws that it has left.
    """
    batches = [softmax(own) for own in np.split(white @ move - drawn_at, starts)]
    weights = np.concatenate([own / (own @ own) for own in batches])
    weights /= weights.sum()
    mean = weights @ white
    centred = white - mean
    return weights, mean, centred.T * weights @ centred


def geyer_thompson(
    gaps: np.ndarray,
    completed: np.ndarray | None = None,
    prior: Prior | None = None,
    earlier: Sequence[tuple[int, np.ndarray]] = (),
) -> Step | None:
    """Maximise -log mean exp(move·gap), where `gaps` holds sampled less observed statistics.

    None if the observed statistics lie too far out for the sample, as they do when no maximum exists.

    Args:
        completed: The same for the observed network with its unknown links redrawn. Its log mean is added
            (Handcock and Gile 2010).
        prior: Of the move. Its log density is added.
        earlier: Batches at the sample's start that were drawn elsewhere: their draws, and the move that leads there.
    """
    count, terms = gaps.shape
    lengths, places = [length for length, _ in earlier], [place for _, place in earlier]
    moves = np.repeat([*places, np.zeros(terms)], [*lengths, count - sum(lengths)], axis=0)
    starts = np.cumsum(lengths, dtype=int).tolist()
    batches = (gaps * moves).sum(axis=1), starts
    completed_batches = (np.zeros(1), []) if completed is None else ((completed * moves).sum(axis=1), starts)
    completed = np.zeros((1, terms)) if completed is None else completed
    prior = prior or Prior(np.zeros(terms), np.full(terms, np.inf))
    root = whitener(np.atleast_2d(np.cov(gaps.T)) + prior.precision)
    white, white_completed, precision = gaps @ root, completed @ root, root.T @ prior.precision @ root
    move = np.zeros(terms)
    for _ in range(50):
        weights, mean, spread = _tilted(white, move, *batches)
        others, wanted, lost = _tilted(white_completed, move, *completed_batches)
        share = min(1 / (len(own) * own @ own) for own in (weights, others))
        information, pull = spread - lost + precision, prior.gradient(root @ move)
        # The information collapses when the weights retreat to a face of the sample's hull.
        if (
            share < _LEAST_SHARE
            or len(null_directions(information))
            or np.linalg.eigvalsh(information)[0] < 1e-3
        ):
            return None
        step = np.linalg.solve(information, mean - wanted - pull @ root)
        if (length := np.linalg.norm(step)) < 1e-5:
            residuals = (gaps - weights @ gaps) * (count * weights)[:, None]
            residuals -= (completed - others @ completed) * (len(others) * others)[:, None]
            return Step(root @ move, root @ inverse(information) @ root.T, residuals, float(share))
        move -= step * min(1, 0.5 / length)
    return None


def convergence_test(step: Step, fresh: np.ndarray) -> float:
    """The p-value that `fresh` gaps, drawn at the estimate, have mean zero but for Monte Carlo error.

    It tests each statistic, and each coefficient's Newton step, with Bonferroni's correction.
    """
    views = np.hstack([np.eye(len(step.move)), step.covariance])
    errors = np.hypot(mean_errors(fresh @ views), mean_errors(step.residuals @ views))
    # A rare statistic may not vary in either sample, and then rests on the prior alone.
    errors = np.maximum(errors, 1e-3 * np.sqrt(np.diag(views.T @ inverse(step.covariance) @ views)))
    largest = np.abs(fresh.mean(axis=0) @ views / errors).max()
    return float(min(1, 2 * views.shape[1] * ndtr(-largest)))
