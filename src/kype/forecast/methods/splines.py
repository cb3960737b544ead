"""Additive models whose terms are each a straight line and one penalized curve.

This is the rank-3 thin-plate regression spline of Wood (2003), Journal of the Royal Statistical Society B
65: 95-114, which R's mgcv calls s(x, k = 3), with smoothing chosen by generalized cross-validation (GCV).
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from kype.equations.least_squares import Floats

LEAST_PENALTY, FIRST_PENALTY, GREATEST_PENALTY = np.exp([-12.0, -1.0, 15.0])
MOST_SWEEPS = 200


@dataclass(frozen=True, kw_only=True, eq=False)
class AdditiveFit:
    """The prediction for the new row, the fitted values, and the effective degrees of freedom."""

    prediction: float
    fitted: Floats
    edf: float


def spline_basis(x: Floats) -> Floats:
    """A term's columns: the line, then the curve if x has three distinct values.

    The last value of x is the new one. It plays no part in shaping the basis, and the curve is straight
    beyond the others.
    """
    line = (x - x[:-1].mean()) / (x[:-1].std() or 1)
    knots = np.unique(line[:-1])
    if len(knots) < 3:
        return np.column_stack([line])
    eigenvalues, eigenvectors = np.linalg.eigh(np.abs(knots[:, None] - knots) ** 3)
    leading = eigenvectors[:, np.argsort(-np.abs(eigenvalues))[:3]]
    weights = leading @ np.linalg.svd(np.vstack([leading.sum(axis=0), knots @ leading]))[2][-1]
    curve = np.abs(line[:, None] - knots) ** 3 @ weights
    curve -= curve[:-1].mean() + line * (curve[:-1] @ line[:-1]) / (len(line) - 1)
    return np.column_stack([line, curve / np.linalg.norm(curve[:-1])])


def fit_additive(bases: Sequence[Floats], y: Floats) -> AdditiveFit:
    """Fit y on the terms' bases, which have one row more: the one to predict.

    Raises:
        numpy.linalg.LinAlgError: If the terms' lines are collinear.
    """
    lines = np.column_stack([np.ones(len(y) + 1), *(basis[:, 0] for basis in bases)])
    curves = np.hstack([basis[:, 1:] for basis in bases])
    straight = lines.shape[1]
    if np.linalg.matrix_rank(lines[:-1], rtol=1e-9) < straight:
        raise np.linalg.LinAlgError("the predictors are collinear")
    # Past the lines' rows, this triangle holds all that the choice of penalties depends on.
    triangle = np.linalg.qr(np.column_stack([lines[:-1], curves[:-1], y])).R[straight:, straight:]
    penalties = _least_gcv(triangle[:, :-1], triangle[:, -1], len(y) - straight)

    design = np.hstack([lines, curves])
    moments = design[:-1].T @ design[:-1]
    inverse = np.linalg.inv(moments + np.diag(np.concatenate([np.zeros(straight), penalties])))
    values = design @ inverse @ (design[:-1].T @ y)
    return AdditiveFit(prediction=float(values[-1]), fitted=values[:-1], edf=float(np.sum(inverse * moments)))


def _least_gcv(curves: Floats, y: Floats, degrees_of_freedom: int) -> Floats:
    """The penalties that minimize RSS / (n - edf)^2, found one at a time until none moves.

    With the others held, a curve g adds t u u' to the hat matrix H, where u = (I - H) g and
    t = 1 / (g'u + penalty). RSS is quadratic in t and edf linear, so the best t has a closed form.
    """
    penalties = np.full(curves.shape[1], FIRST_PENALTY)
    moments = curves.T @ curves
    for _ in range(MOST_SWEEPS):
        before = penalties.copy()
        for term, curve in enumerate(curves.T):
            penalties[term] = 1e30
            hat = curves @ np.linalg.solve(moments + np.diag(penalties), curves.T)
            u, residuals = curve - hat @ curve, y - hat @ y
            size, reach, pull = float(u @ u), float(curve @ u), float(u @ y)
            rss, free = float(residuals @ residuals), degrees_of_freedom - float(hat.trace())
            linear, quadratic = pull * float(u @ residuals), pull**2 * size
            least, most = 1 / (reach + GREATEST_PENALTY), 1 / (reach + LEAST_PENALTY)
            turning = (linear * free - size * rss) / ((quadratic * free - linear * size) or np.inf)
            _, best = min(
                ((rss - 2 * linear * t + quadratic * t**2) / (free - size * t) ** 2, t)
                for t in (least, most, min(max(turning, least), most))
            )
            penalties[term] = max(1 / best - reach, LEAST_PENALTY)
        if np.abs(np.log(penalties / before)).max(initial=0) < 1e-5:
            break
    return penalties
