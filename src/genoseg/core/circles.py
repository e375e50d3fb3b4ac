"""Circles on a plane or on the globe."""

import math

import numpy as np

from genoseg.core.pvalues import Floats

EARTH_RADIUS = 6371.0088  # The mean radius, in km.


def circle_points(
    x: float, y: float, radius: float, bearing: Floats, *, geographic: bool
) -> tuple[Floats, Floats]:
    """The points at `radius` from a centre, at bearings in radians clockwise from north.

    If `geographic`, `x` and `y` are longitude and latitude in degrees, and `radius` is in km.
    """
    if not geographic:
        return x + radius * np.sin(bearing), y + radius * np.cos(bearing)
    latitude, arc = math.radians(y), radius / EARTH_RADIUS
    north = math.cos(latitude) * math.sin(arc) * np.cos(bearing)
    sine = math.sin(latitude) * math.cos(arc) + north
    east = np.sin(bearing) * math.sin(arc) * math.cos(latitude)
    turn = np.arctan2(east, math.cos(arc) - math.sin(latitude) * sine)
    return x + np.degrees(turn), np.degrees(np.arcsin(np.clip(sine, -1, 1)))
