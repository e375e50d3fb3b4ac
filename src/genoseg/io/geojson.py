"""Write circles on a map as GeoJSON."""

from __future__ import annotations

import json
import math
from typing import Any

import numpy as np

from genoseg.core.circles import circle_points
from genoseg.core.frames import as_frame
from genoseg.io.partial import Target, whole_file

_CORNERS = 64


def write_clusters_geojson(clusters: Any, path: Target, *, geographic: bool) -> None:
    """Write a polygon for the circle in each row, with all the row's columns as its properties.

    Parameters
    ----------
    clusters
        ``longitude``, ``latitude`` and ``radius`` in km if `geographic`. Otherwise ``x``, ``y``
        and ``radius`` in the map's own units, which a GIS must be told.
    """
    table = as_frame(clusters)
    centre = ("longitude", "latitude") if "longitude" in table.columns else ("x", "y")
    features = []
    for row in table.iter_rows(named=True):
        properties = {key: _finite(value) for key, value in row.items()}
        circle = [properties[key] for key in (*centre, "radius")]
        geometry = None if None in circle else _circle(*circle, geographic=geographic)
        feature = {"type": "Feature", "geometry": geometry, "properties": properties}
        features.append(json.dumps(feature, allow_nan=False, default=str))
    # Web maps paste GeoJSON into pages, where a name must not end a script.
    body = ",\n".join(features).replace("<", "\\u003c")
    with whole_file(path) as partial:
        partial.write_bytes(f'{{"type": "FeatureCollection", "features": [\n{body}\n]}}\n'.encode())


def _finite(value: object) -> object:
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _circle(x: Any, y: Any, radius: Any, *, geographic: bool) -> dict[str, object]:
    """A closed ring that runs anticlockwise, as GeoJSON asks, or a point if there is no radius."""
    if geographic and x > 180:
        x -= 360
    if radius <= 0:
        return {"type": "Point", "coordinates": [x, y]}
    bearing = np.linspace(0, -2 * np.pi, _CORNERS, endpoint=False)
    ring = np.column_stack(circle_points(x, y, radius, bearing, geographic=geographic))
    corners = [[float(f"{value:.10g}") for value in corner] for corner in ring]
    return {"type": "Polygon", "coordinates": [[*corners, corners[0]]]}
