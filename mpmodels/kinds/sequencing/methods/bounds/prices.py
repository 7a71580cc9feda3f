"""A proximal bundle method for the prices of a Lagrangian bound. Poor prices weaken the bound, and never falsify it."""

from collections.abc import Callable

import numpy as np

from mpmodels.core.arrays import Floats

_SETTLED = 0.002  # Stop when the gain in sight is this share of the gap.


def best_prices(plan: Callable[[Floats], tuple[float, Floats]], start: Floats, target: float, rounds: int) -> Floats:
    """Maximise a concave function, which `plan` gives with a subgradient and which cannot exceed `target`."""
    prices = start.copy()
    best, slope = plan(prices)
    if slope @ slope < 1e-18:
        return prices
    slopes, heights, weights = slope[None], np.array([best - slope @ prices]), np.ones(1)
    step = 0.2 * (target - best) / (slope @ slope)
    for done in range(rounds):
        if target - best <= 1e-11 * abs(target):
            break
        errors = np.maximum(heights + slopes @ prices - best, 0)
        _minimise_on_simplex(step * slopes @ slopes.T, errors, weights)
        direction = weights @ slopes
        promised = step * direction @ direction + weights @ errors
        if done > 5 and promised < _SETTLED * (target - best):
            break
        trial = prices + step * direction
        value, slope = plan(trial)
        slopes, heights = np.vstack([slopes, slope]), np.append(heights, value - slope @ trial)
        weights = np.append(weights, 0)
        step *= 1.5 if value > best + promised / 5 else 0.7 if value < best - promised else 1
        if value > best:
            best, prices = value, trial
    return prices


def _minimise_on_simplex(quadratic: Floats, linear: Floats, weights: Floats) -> None:
    """Improve the weights in place, by shifting between the pair whose gradients differ most."""
    for _ in range(200):
        gradient = quadratic @ weights + linear
        to, away = gradient.argmin(), np.where(weights > 0, gradient, -np.inf).argmax()
        gain = gradient[away] - gradient[to]
        if gain <= 0:
            return
        curvature = quadratic[to, to] + quadratic[away, away] - 2 * quadratic[to, away]
        shift = weights[away] if gain >= curvature * weights[away] else gain / curvature
        weights[to] += shift
        weights[away] -= shift
