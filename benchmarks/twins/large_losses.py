"""Large claims and a layer on each, in NumPy."""

import numpy as np


def yearly_costs(model, counts, uniforms, retention, limit):
    """The total and the ceded part by scenario, from uniforms by (claim, scenario)."""
    sizes = np.minimum(model.threshold * uniforms ** (-1 / model.shape), model.maximum or np.inf)
    sizes *= np.arange(len(uniforms))[:, None] < counts
    return sizes.sum(axis=0), (sizes - retention).clip(0, limit).sum(axis=0)
