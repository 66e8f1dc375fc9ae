"""The spectrum in the complex plane."""

from typing import Any

import numpy as np

from ._convert import Array


def draw(values: Array, bounds: Array, ax: Any) -> Any:
    """A point for each value. Its bound is a disc, and a colour, as few discs can be seen."""
    try:
        from matplotlib import collections, colors, pyplot
    except ImportError as error:
        raise ImportError("plot() needs matplotlib: pip install matplotlib") from error

    ax = pyplot.subplots()[1] if ax is None else ax
    is_finite = np.isfinite(values)
    points = np.column_stack([values.real[is_finite], values.imag[is_finite]])
    bounds = bounds[is_finite]
    has_disc = (bounds > 0) & np.isfinite(bounds)
    if has_disc.any():
        centres, radii = points[has_disc], bounds[has_disc]
        discs = collections.EllipseCollection(
            2 * radii, 2 * radii, 0, units="xy", offsets=centres, offset_transform=ax.transData
        )
        discs.set(alpha=0.2)
        ax.add_collection(discs)
        ax.update_datalim([*(centres - radii[:, None]), *(centres + radii[:, None])])
        # Bounds that are all but equal would leave the colour bar no range.
        scale = colors.LogNorm(radii.min(), max(radii.max(), 2 * radii.min()))
        dots = ax.scatter(*centres.T, c=radii, s=16, norm=scale)
        ax.figure.colorbar(dots, ax=ax, label="error bound")
    for label, marker, chosen in [("exact", "+", bounds == 0), ("no bound", "x", np.isinf(bounds))]:
        if chosen.any():
            ax.scatter(*points[chosen].T, color="black", marker=marker, label=label)
            ax.legend()
    ax.set(xlabel="real part", ylabel="imaginary part")
    _widen_flat_axes(ax, points, np.where(has_disc, bounds, 0))
    return ax


def _widen_flat_axes(ax: Any, points: Array, radii: Array) -> None:
    """An axis along which the values do not differ takes the other's scale, not the discs'."""
    if not len(points):
        return
    is_flat = (points - radii[:, None]).max(axis=0) <= (points + radii[:, None]).min(axis=0)
    span = np.abs(points).max() or 1 if is_flat.all() else np.ptp(points, axis=0)[~is_flat].max()
    reach = np.where(is_flat, span / 2, 0)
    ax.update_datalim([points[0] - reach, points[0] + reach])
    ax.autoscale_view()
