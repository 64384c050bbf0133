"""The paper's fast algorithm, written plainly in NumPy. numpy.ts runs it.

Usage: fast.py FILE ROWS MAX_MOVES. The file holds doubles column by column, the response last.
"""

from __future__ import annotations

import ctypes
import json
import sys
import time

import numpy as np
from numpy.typing import NDArray

Numbers = NDArray[np.float64]
Rows = NDArray[np.intp]

# Smaller gains are rounding error.
LEAST_GAIN = 1e-18


def staircase(rows: Rows, heights: Numbers) -> Rows:
    """The rows that stand higher than every row before them."""
    ordered = heights[rows]
    return np.compress(np.r_[True, ordered[1:] > np.maximum.accumulate(ordered)[:-1]], rows)


def best_swap(left: Rows, right: Rows, values: Numbers, fitted: Numbers) -> tuple[float, int, int]:
    """Algorithm 2, with the bisection of Section 4.1. Both sets of rows come sorted by value."""
    left_top = staircase(left, fitted)
    right_bottom = staircase(right[::-1], -fitted)[::-1]
    starts = np.searchsorted(values[right_bottom], values[left_top], side="right")
    counts = np.maximum(np.searchsorted(fitted[right_bottom], fitted[left_top]) - starts, 0)
    if counts.sum() == 0:
        return 0.0, 0, 0
    first = np.repeat(left_top, counts)
    second = right_bottom[np.arange(counts.sum()) + np.repeat(starts + counts - np.cumsum(counts), counts)]
    gains = 2 * (values[second] - values[first]) * (fitted[first] - fitted[second])
    best = np.argmax(gains)
    return gains[best], first[best], second[best]


def search(q: Numbers, response: Numbers, max_moves: int) -> tuple[int, float]:
    """Returns the number of swaps and the objective."""
    values = response.copy()
    rows = np.arange(len(values))
    source = rows.copy()
    order = np.argsort(values)
    position = np.argsort(order)
    swaps = 0
    while True:
        fitted = q @ (q.T @ values)
        is_moved = source != rows
        room = max_moves - is_moved.sum()
        if room >= 2:
            sides = [(order, order)]
        else:
            moved = order[is_moved[order]]
            sides = [(moved, order), (order, moved)] if room == 1 else [(moved, moved)]
        gain, i, j = max(best_swap(left, right, values, fitted) for left, right in sides)
        if gain <= LEAST_GAIN:
            return swaps, float(np.sum((values - fitted) ** 2))
        values[[i, j]] = values[[j, i]]
        source[[i, j]] = source[[j, i]]
        position[[i, j]] = position[[j, i]]
        order[position[[i, j]]] = i, j
        swaps += 1


def describe_blas() -> str:
    blas = ctypes.CDLL("libopenblas.so.0")
    blas.openblas_get_corename.restype = ctypes.c_char_p
    kernel = blas.openblas_get_corename().decode()
    return f"NumPy {np.__version__} on OpenBLAS with the {kernel} kernel and {blas.openblas_get_num_threads()} threads"


def main() -> None:
    path, rows, max_moves = sys.argv[1], int(sys.argv[2]), int(sys.argv[3])
    table = np.fromfile(path).reshape(-1, rows).T
    predictors, response = table[:, :-1], table[:, -1]
    started = time.perf_counter()
    q, _ = np.linalg.qr(predictors)
    swaps, objective = search(q, response, max_moves)
    seconds = time.perf_counter() - started
    print(json.dumps({"seconds": seconds, "swaps": swaps, "objective": objective, "blas": describe_blas()}))


if __name__ == "__main__":
    main()
