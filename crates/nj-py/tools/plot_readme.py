"""Draws the README's picture.

usage: plot_readme.py docs/plots/chain.svg
"""

import sys

import matplotlib
import numpy as np
from matplotlib.figure import Figure

import naive_jacobi as nj

chain = 0.5 * np.eye(200, k=1) + 2 * np.eye(200, k=-1)
matplotlib.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "chain"})
figure = Figure(figsize=(7, 3.2), layout="constrained")
axes = figure.subplots()
for label, values, style in [
    ("LAPACK", np.linalg.eigvals(chain), {"marker": "x", "color": "#d55e00", "markersize": 4}),
    ("naive-jacobi", nj.eigvals(chain), {"marker": ".", "color": "#0072b2", "markersize": 4}),
]:
    axes.plot(values.real, values.imag, linestyle="none", label=label, **style)
axes.set(xlabel="real part", ylabel="imaginary part")
figure.legend(loc="outside upper center", ncols=2, frameon=False)
figure.savefig(sys.argv[1], metadata={"Date": None, "Creator": None})
