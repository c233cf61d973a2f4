"""Risk-neutral scenarios in NumPy: a loop over dates, vectorised across scenarios."""

import math

import numpy as np
from scipy import stats
from scipy.special import ndtr


def hull_white_paths(*, curve, speed, volatility, indices, correlation, times, normals):
    """Hull-White rates and Black-Scholes indices, stepped exactly.

    `correlation` is over the rates and then the indices. `normals(step)` gives independent draws
    by scenario: two rows for the rates, then one for each index.
    """
    h = times[1]

    def b(a, t):
        return -np.expm1(-a * t) / a

    def v(t):
        return (t - 2 * b(speed, t) + b(2 * speed, t)) / speed**2

    driver = [0, *range(len(correlation))]
    overlap = np.full((len(driver), len(driver)), h)
    overlap[1, :] = overlap[:, 1] = (h - b(speed, h)) / speed
    overlap[1, 1] = v(h)
    loadings = np.linalg.cholesky(overlap * np.asarray(correlation)[np.ix_(driver, driver)])
    shift = curve.forward_rate(times) + (volatility * b(speed, times)) ** 2 / 2
    shift_integrals = np.diff(volatility**2 * v(times) / 2 - curve.log_discount(times))
    sigmas = np.array([[index.volatility] for index in indices])
    drifts = -(np.array([[index.income_yield] for index in indices]) + sigmas**2 / 2) * h

    for step in range(len(times) - 1):
        noise = loadings @ normals(step)
        if step == 0:
            x = np.zeros(noise.shape[1])
            rate, deflator, *_ = out = np.empty((2 + len(indices), len(times), len(x)))
            out[:, 0], rate[0] = 1.0, shift[0]
        integral = shift_integrals[step] + b(speed, h) * x + volatility * noise[1]
        x = math.exp(-speed * h) * x + volatility * (noise[0] - speed * noise[1])
        np.add(x, shift[step + 1], out=rate[step + 1])
        np.multiply(deflator[step], np.exp(-integral), out=deflator[step + 1])
        growth = np.exp(sigmas * noise[2:] + integral + drifts)
        np.multiply(out[2:, step], growth, out=out[2:, step + 1])
    return out


def cir_step(model, rate, normal, h):
    """Andersen's quadratic-exponential step, and the integral of the rate over it."""
    a, level = model.speed, model.level
    decay, weight = math.exp(-a * h), -math.expm1(-a * h) / a
    mean = level + (rate - level) * decay
    psi = model.volatility**2 * weight * (rate * decay + a * level * weight / 2) / mean**2
    inverse = 2 / np.minimum(psi, 1.5)
    w = inverse - 1 + np.sqrt(inverse * (inverse - 1))
    after = mean / (1 + w) * (np.sqrt(w) + normal) ** 2
    low = psi > 1.5
    positive = 2 / (psi[low] + 1)
    after[low] = mean[low] / positive * np.log(positive / ndtr(-normal[low])).clip(0)
    return after, level * h + (rate + after - 2 * level) * math.tanh(a * h / 2) / a


def merton_jumps(model, h, steps, uniforms, normals):
    """Log jumps by (step, scenario), leaping from one step that has jumps to the next.

    Each leap takes two rows of uniforms, for the wait and the count, and one of normals.
    """
    law = stats.poisson(model.jump_intensity * h)
    waits = stats.geom.isf(uniforms[::2], law.sf(0))
    counts = law.isf(uniforms[1::2] * law.sf(0))
    sizes = counts * model.jump_mean + np.sqrt(counts) * model.jump_volatility * normals
    reached, out = waits.cumsum(axis=0).astype(int) - 1, np.zeros((steps, normals.shape[1]))
    leaps, lanes = np.nonzero(reached < steps)
    out[reached[leaps, lanes], lanes] = sizes[leaps, lanes]
    return out


def cir_merton_paths(*, curve, rates, indices, correlation, times, scenarios, generator):
    """CIR++ rates and Merton indices, on steps no longer than a month.

    Jumps are rare, so a step draws how many there are in all, and then whom each one strikes.
    """
    h = times[1]
    loadings = np.linalg.cholesky(correlation)
    loadings[1:] *= np.array([[index.volatility * math.sqrt(h)] for index in indices])
    drifts = np.array([[index.log_drift(real_world=False) * h] for index in indices])
    intercept, slopes = rates.log_price(times)
    shift = curve.forward_rate(times) - rates.forward_rate(times)
    shift_integrals = np.diff(intercept - slopes[0] * rates.start - curve.log_discount(times))

    x, normals = np.full(scenarios, rates.start), np.empty((len(loadings), scenarios))
    rate, deflator, *_ = out = np.empty((2 + len(indices), len(times), scenarios))
    out[:, 0], rate[0] = 1.0, shift[0] + rates.start
    for step in range(len(times) - 1):
        noise = loadings @ generator.standard_normal(out=normals)
        x, integral = cir_step(rates, x, noise[0], h)
        integral += shift_integrals[step]
        np.add(x, shift[step + 1], out=rate[step + 1])
        np.multiply(deflator[step], np.exp(-integral), out=deflator[step + 1])
        for index, move in zip(indices, noise[1:], strict=True):
            count = generator.poisson(index.jump_intensity * h * scenarios)
            sizes = generator.normal(index.jump_mean, index.jump_volatility, count)
            np.add.at(move, generator.integers(scenarios, size=count), sizes)
        np.multiply(out[2:, step], np.exp(noise[1:] + integral + drifts), out=out[2:, step + 1])
    return out
