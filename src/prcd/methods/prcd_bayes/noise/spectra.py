"""Series in the frequency domain, where a delay is a factor and a memory is a shape of the power.

A spectrum is scaled so that `inner` gives the same products as the series themselves.
"""

import numpy as np
from scipy.fft import rfft


class Frequencies:
    """Those of series with `n_rows`, and what the delays from 0 to `longest_delay` do to them."""

    def __init__(self, n_rows: int, longest_delay: int) -> None:
        frequencies = np.arange(n_rows // 2 + 1) / n_rows
        delays = np.arange(longest_delay + 1)
        self.n_rows = n_rows
        self.n_delays = len(delays)
        self.counts = np.where((frequencies > 0) & (frequencies < 0.5), 2.0, 1.0)
        """Most frequencies stand for their negatives too."""
        self.shifts = np.exp(-2j * np.pi * np.outer(delays, frequencies))
        """[delay, frequency]: the factors that delay a spectrum."""
        self._cosines = self.shifts.real.copy()
        self._gaps = np.abs(delays - delays[:, None])

    def spectrum(self, series: np.ndarray) -> np.ndarray:
        return np.ascontiguousarray(rfft(series) * np.sqrt(self.counts / self.n_rows))

    def delay_gram(self, mean: np.ndarray, variance: np.ndarray) -> np.ndarray:
        """[series, delay, delay]: the expected Gram matrix of the delays of uncertain series."""
        power = squared_size(mean) + self.counts * variance
        return (power @ self._cosines.T)[:, self._gaps]

    def autoregressive_power(self, delay_gram: np.ndarray) -> np.ndarray:
        """[series, frequency]: the power of series that remember one step, and have these Gram
        matrices. Without delays, they have no memory."""
        squares = delay_gram[:, 0, 0, None]
        power = squares / self.n_rows * np.ones_like(self.counts)
        if self.n_delays > 1:
            memory = delay_gram[:, 0, 1, None] / squares
            power *= (1 - memory**2) / (1 + memory**2 - 2 * memory * self._cosines[1])
        return power

    def filter_power(self, products: np.ndarray) -> np.ndarray:
        """[series, frequency]: the summed power of some filters, from the products of their weights
        as [series, delay, delay]."""
        return products.reshape(len(products), -1) @ self._cosines[self._gaps.ravel()]


def inner(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The products of each series in `first` with each in `second`."""
    return first.view(float) @ second.view(float).T


def combined(factors: np.ndarray, spectra: np.ndarray) -> np.ndarray:
    """`factors @ spectra` for real factors, without the cost of complex products."""
    return (factors @ spectra.view(float)).view(complex)


def squared_size(spectra: np.ndarray) -> np.ndarray:
    return spectra.real**2 + spectra.imag**2
