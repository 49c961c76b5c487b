"""Compiled kernels that grow one tree and send rows down it.

A row's `products` are the lower triangle of zz' for z = (regressors, target), row by row. Their
running sums along a presorted state variable price every cut with one small Cholesky factor.
"""

import numpy as np
from numba import njit
from numpy.typing import NDArray

Array = NDArray[np.float64]
Indices = NDArray[np.intp]

LEAF = -1


@njit(cache=True)
def _ridge_error(sums: Array, penalty: Array, work: Array) -> float:
    """The sum of squared residuals of a ridge fit, without the penalty itself."""
    size = len(penalty)
    cell = 0
    error = sums[-1]
    for row in range(size + 1):
        for column in range(min(row + 1, size)):
            value = sums[cell]
            cell += 1
            for inner in range(column):
                value -= work[row, inner] * work[column, inner]
            if row == column:
                work[row, row] = 1.0 / np.sqrt(max(value, 0.0) + penalty[row])
            else:
                work[row, column] = value * work[column, column]
    # The factor's last row is the half-solved system; back substitution turns it into slopes.
    for row in range(size - 1, -1, -1):
        value = work[size, row]
        error -= value * value
        for inner in range(row + 1, size):
            value -= work[inner, row] * work[size, inner]
        work[size, row] = value * work[row, row]
        error -= penalty[row] * work[size, row] ** 2
    return float(error)


@njit(cache=True)
def _best_cut(products: Array, state: Array, rows: Indices, penalty: Array, min_leaf: int) -> tuple[float, float]:
    """The lowest error and its threshold, for a node's rows sorted by one state variable."""
    cells = products.shape[1]
    below, above = np.zeros(cells), np.zeros(cells)
    work = np.zeros((len(penalty) + 1, len(penalty) + 1))
    for row in rows:
        for cell in range(cells):
            above[cell] += products[row, cell]
    best_error, best_threshold = np.inf, 0.0
    for position in range(len(rows) - min_leaf):
        row, following = rows[position], rows[position + 1]
        for cell in range(cells):
            below[cell] += products[row, cell]
            above[cell] -= products[row, cell]
        threshold = (state[row] + state[following]) / 2
        if position + 1 >= min_leaf and state[row] < threshold:
            error = _ridge_error(below, penalty, work) + _ridge_error(above, penalty, work)
            if error < best_error:
                best_error, best_threshold = error, threshold
    return best_error, best_threshold


@njit(cache=True)
def grow(
    products: Array,
    states: Array,
    order: Indices,
    node_of: Indices,
    candidates: Indices,
    penalty: Array,
    min_leaf: int,
    min_split: int,
    variable: Indices,
    threshold: Array,
    left: Indices,
) -> int:
    """Fill `variable`, `threshold` and `left` (the right child follows it); count the nodes.

    `states` and `order` have one row a state variable. `node_of` starts at 0 for the rows of the
    subsample and -1 for the others, and ends as each row's leaf. `candidates` lists the state
    variables that each node may try.
    """
    rows = node_of.copy()
    node, nodes = 0, 1
    while node < nodes:
        best_error = np.inf
        for candidate in candidates[node]:
            count = 0
            for row in order[candidate]:
                if node_of[row] == node:
                    rows[count] = row
                    count += 1
            if count < min_split:
                break
            error, cut = _best_cut(products, states[candidate], rows[:count], penalty, min_leaf)
            if error < best_error:
                best_error, variable[node], threshold[node] = error, candidate, cut
        if variable[node] != LEAF:
            left[node] = nodes
            for row in range(len(node_of)):
                if node_of[row] == node:
                    node_of[row] = nodes + (states[variable[node], row] >= threshold[node])
            nodes += 2
        node += 1
    return nodes


@njit(cache=True)
def route(states: Array, variable: Indices, threshold: Array, left: Indices, leaf: Indices) -> None:
    """Fill `leaf` with the node that each row of `states` ends in."""
    for row in range(len(states)):
        node = 0
        while variable[node] != LEAF:
            node = left[node] + (states[row, variable[node]] >= threshold[node])
        leaf[row] = node
