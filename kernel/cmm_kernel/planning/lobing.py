"""Where even points cannot be had: moving them round their sections until lobes alias as little as they can."""

import numpy as np

from cmm_kernel.geometry.vectors import Floats, Indices
from cmm_kernel.part.coverage import angles_about
from cmm_kernel.part.features import Feature
from cmm_kernel.planning.patch import Candidates

LOBES = np.arange(2, 10)

_FINE = np.pi / 10  # a step between points at which none of those aliases
_FEWEST, _MOST = 8, 100  # points that are worth moving
_FARTHEST = 0.55  # of its section's step, that a point may go from its even place
_MOST_MOVES = 12
_GOOD = 0.02  # a cost from lobes that is not worth lowering
_WORTH_A_MOVE = 0.98


def without_aliases(
    feature: Feature, candidates: Candidates, pool: Indices, chosen: list[int], *, singly: bool
) -> list[int]:
    """Return `chosen` with some points exchanged for their neighbours in the `pool`. Opposed points move together."""
    if not _FEWEST <= len(chosen) <= _MOST:
        return chosen
    angles, sections = angles_about(feature, candidates.points[pool]), candidates.sections[pool]
    place_of = np.full(len(candidates) + 1, len(pool))  # the last is nowhere, and has no terms
    place_of[pool] = np.arange(len(pool))
    taken, mates = place_of[chosen], place_of[candidates.mates[pool]]
    apart = np.abs((angles[taken, None] - angles + np.pi) % (2 * np.pi) - np.pi)
    apart[sections[taken, None] != sections] = np.inf
    apart[np.arange(len(taken)), taken] = np.inf
    steps = apart[:, taken].min(axis=1)
    if np.median(steps) <= _FINE:
        return chosen
    design = _Design(feature, candidates, pool, angles, singly)
    gram = design.terms[taken].T @ design.terms[taken]
    if design.lobe_costs(gram[None], len(taken))[0] < _GOOD:
        return chosen

    paired = np.isin(mates[taken], taken)
    leads = np.flatnonzero(~paired | (taken < mates[taken]))
    units = np.column_stack([taken, np.where(paired, mates[taken], len(pool))])[leads]
    near = (apart <= _FARTHEST * np.minimum(steps, np.pi)[:, None]) & (~paired[:, None] | (mates < len(pool)))
    movers, places = np.nonzero(near[leads])
    options = np.column_stack([places, np.where(paired[leads][movers], mates[places], len(pool))])
    gains, best = design.grams(options), design.costs(gram[None], len(taken))[0]
    for _ in range(_MOST_MOVES):
        if not len(free := np.flatnonzero(~np.isin(places, units))):
            break
        tried = gram + gains[free] - design.grams(units)[movers[free]]
        costs = design.costs(tried, len(taken))
        if costs[pick := int(costs.argmin())] > _WORTH_A_MOVE * best:
            break
        gram, best, units[movers[free[pick]]] = tried[pick], costs[pick], options[free[pick]]
    return list(pool[units[units < len(pool)]].tolist())


class _Design:
    """The terms of a linear model at each point: the fit's, those that form is judged about, and the lobes'."""

    def __init__(self, feature: Feature, candidates: Candidates, pool: Indices, angles: Floats, singly: bool) -> None:
        assert feature.direction is not None
        heights, sections = (candidates.points[pool] - feature.centre) @ feature.direction, candidates.sections[pool]
        circle = np.column_stack([np.ones(len(pool)), np.cos(angles), np.sin(angles)])
        tilts = heights[:, None] * circle[:, int(feature.kind != "cone") :]
        fit = whitened(np.hstack([circle, tilts]))
        blocks = [fit, np.hstack([circle * (sections == own)[:, None] for own in np.unique(sections)])][: 1 + singly]
        waves = np.sqrt(2) * np.exp(1j * np.outer(angles, LOBES)).view(np.float64)
        terms = np.hstack([*blocks, waves])
        self.terms = np.vstack([terms, np.zeros_like(terms[:1])])
        self._fit, self._waves = slice(fit.shape[1]), slice(-waves.shape[1], None)
        self._form = slice(fit.shape[1], -waves.shape[1]) if singly else self._fit

    def grams(self, units: Indices) -> Floats:
        terms = self.terms[units]
        return np.asarray(terms.transpose(0, 2, 1) @ terms)

    def costs(self, grams: Floats, count: int) -> Floats:
        """Return the fit's mean square error from noise and lobes of one size, and more for lobes that could hide."""
        return self.lobe_costs(grams, count) + np.trace(_inverse(grams, self._fit), axis1=1, axis2=2)

    def lobe_costs(self, grams: Floats, count: int) -> Floats:
        leaks = _inverse(grams, self._fit) @ grams[:, self._fit, self._waves]
        shared = grams[:, self._form, self._waves]
        seen = grams[:, self._waves, self._waves] - shared.transpose(0, 2, 1) @ _inverse(grams, self._form) @ shared
        own, mixed = (np.diagonal(seen, offset, 1, 2) / count for offset in (0, 1))
        # Of each order, the mean square that is left in the residuals at its worst phase.
        least = (own[:, ::2] + own[:, 1::2]) / 2 - np.hypot((own[:, ::2] - own[:, 1::2]) / 2, mixed[:, ::2])
        return np.asarray(np.sum(leaks**2, axis=(1, 2)) / 2 + 2 * np.sum(np.maximum(1 - 2 * least, 0) ** 2, axis=1))


def whitened(terms: Floats) -> Floats:
    """Return independent columns that span the terms, (n, k), each with a mean square of one."""
    shapes, sizes, _ = np.linalg.svd(terms, full_matrices=False)
    return np.asarray(shapes[:, sizes > 1e-6 * sizes[0]] * np.sqrt(len(terms)))


def _inverse(grams: Floats, block: slice) -> Floats:
    own = grams[:, block, block]
    return np.asarray(np.linalg.inv(own + 1e-9 * np.eye(own.shape[1])))
