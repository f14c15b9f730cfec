"""Shor's r-algorithm, which climbs a concave function that has ridges, given one subgradient at each point."""

import numpy as np

from flowcheck.runtime.jit import Array

_SHRINK = 6  # Across a ridge, steps become this many times shorter.
_GROWTH = 1.25  # Along a line that keeps rising, they become this many times longer.


class Ascent:
    """It walks along a line until the function falls, and then shrinks space across the ridge that it has passed.

    Products are written with `einsum`, since `@` may start threads.
    """

    def __init__(self, basis: Array) -> None:
        """Start at zero, with steps about as long as the columns of `basis`."""
        self.point = np.zeros(len(basis))
        self._basis = basis
        self._stride = np.zeros(len(basis))
        self._slope = np.zeros(len(basis))  # the subgradient at which the line began
        self._length = 1.0

    def move(self, slope: Array) -> None:
        """Go to the next point, given a subgradient at this one."""
        if (slope * self._stride).sum() > 0:
            self._length *= _GROWTH
        else:
            if self._slope.any():
                across = self._direction(slope - self._slope)
                self._basis -= np.outer((1 - 1 / _SHRINK) * np.einsum("ij,j", self._basis, across), across)
            self._stride = np.einsum("ij,j", self._basis, self._direction(slope))
            self._slope = slope
        self.point = self.point + self._length * self._stride

    def _direction(self, slope: Array) -> Array:
        """The slope in the shrunken space, at length 1 unless it vanishes."""
        direction = np.einsum("ij,i", self._basis, slope)
        return direction / (np.sqrt(np.square(direction).sum()) or 1)
