"""Time series to forecast.

Chaos would blow a difference in the last bit up into another series. So the recurrences use only Python's own +, -, *
and /, which every processor rounds alike: no power, no sum() and no compiled solver.
"""

from collections import deque
from collections.abc import Mapping
from importlib.resources import files
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from qbench import Dataset, Samples, UsageError, option

Floats = NDArray[np.float64]


class Windowed(Dataset):
    window: int = option(16, "How many steps a model sees at once.", ge=1)
    horizon: int = option(1, "How many steps ahead it forecasts.", ge=1)

    def samples(self, columns: Mapping[str, Floats], target: str, y: Floats | None = None, **more: Any) -> Samples:
        return Samples(
            X=np.column_stack(list(columns.values())),
            y=columns[target] if y is None else y,
            feature_names=list(columns),
            task="regression",
            target_name=target,
            window=self.window,
            horizon=self.horizon,
            **more,
        )


class Generated(Windowed):
    length: int = option(600, "Steps in all.", ge=2, le=10**6)


class Narma(Generated):
    """NARMA: the output of a nonlinear system with memory, from a window of its random input."""

    citation = "A. F. Atiya and A. G. Parlos, New results on recurrent network training, IEEE TNN 11 (2000)"

    order: int = option(10, "How many steps the system remembers.", ge=2, le=100)
    input: Literal["uniform", "sines"] = option("uniform", "Random, or a product of sines, which is trivial.")
    amplitude: float | None = option(None, "The input lies from 0 to this; none is 0.5, or 0.2 past order 10.", gt=0)
    feedback: bool = option(False, "Show a model the past output too, and not only the input.")

    def read(self) -> Samples:
        rng, washout = self.rng(), 200
        steps, sines = washout + self.length, self.input == "sines"
        amplitude = self.amplitude or (0.2 if sines or self.order > 10 else 0.5)
        for _ in range(1 if sines else 20):  # Some inputs make the system blow up.
            u = amplitude * (_sines(steps) if sines else rng.random(steps))
            if (y := narma(u.tolist(), self.order)) is not None:
                break
        else:
            raise UsageError(
                f"NARMA of order {self.order} blows up on inputs up to {amplitude:g}; lower dataset.amplitude, "
                "dataset.order or dataset.length"
            )
        columns = {"u": u[washout:], **({"y": y[washout:]} if self.feedback else {})}
        notes = ["warning: a linear model all but solves NARMA with this input"] if sines else []
        return self.samples(columns, "y", y[washout:], notes=notes)


def _sines(steps: int) -> Floats:
    waves = np.sin(2 * np.pi * np.outer([2.11, 3.73, 4.11], np.arange(steps)) / 100)
    return np.asarray(((waves.prod(axis=0) + 1) / 2).round(9))


def narma(u: list[float], order: int) -> Floats | None:
    """y(t+1) = 0.3 y(t) + 0.05 y(t) [y(t) + … + y(t-n+1)] + 1.5 u(t-n+1) u(t) + 0.1, or None if that blows up."""
    y = [0.0] * order
    for t in range(order - 1, len(u) - 1):
        total = 0.0
        for value in y[-order:]:
            total += value
        y.append(0.3 * y[t] + 0.05 * y[t] * total + 1.5 * u[t - order + 1] * u[t] + 0.1)
        if y[-1] > 2:
            return None
    return np.array(y)


class MackeyGlass(Generated):
    """The chaotic Mackey–Glass series, 70 steps ahead."""

    citation = "M. C. Mackey and L. Glass, Oscillation and chaos in physiological control systems, Science 197 (1977)"

    horizon = 70
    length = 1000
    delay: int = option(17, "The delay τ, in steps; the series is chaotic from 17.", ge=1, le=1000)

    def read(self) -> Samples:
        washout = 1000
        x = mackey_glass(0.5 + 0.8 * self.rng().random(), self.delay, washout + self.length)
        return self.samples({"x": x[washout:]}, "x")


def mackey_glass(start: float, delay: int, steps: int, substeps: int = 10) -> Floats:
    """x' = 0.2 x(t-τ) / (1 + x(t-τ)¹⁰) - 0.1 x, from a constant past, by the trapezoidal rule."""

    def gain(x: float) -> float:
        fifth = x * x * x * x * x
        return 0.2 * x / (1 + fifth * fifth)

    x, half, values = start, 0.5 / substeps, []
    past = deque([gain(start)] * (delay * substeps + 1))
    for _ in range(steps):
        values.append(x)
        for _ in range(substeps):
            x = (x * (1 - 0.1 * half) + half * (past.popleft() + past[0])) / (1 + 0.1 * half)
            past.append(gain(x))
    return np.array(values)


class Lorenz(Generated):
    """Lorenz's chaotic flow: x from a window of x, y and z, half a unit of time ahead."""

    citation = "E. N. Lorenz, Deterministic nonperiodic flow, J. Atmos. Sci. 20 (1963)"

    window = 2
    horizon = 5
    target: Literal["x", "y", "z"] = option("x", "The coordinate to forecast.")
    interval: float = option(0.1, "The time between two steps.", ge=0.001, le=1)

    def read(self) -> Samples:
        washout = round(20 / self.interval)
        x, y, z = (1 + self.rng().random(3)).tolist()
        flow = lorenz((x, y, z), self.interval, washout + self.length)[washout:]
        times = self.interval * np.arange(self.length)
        return self.samples(dict(zip("xyz", flow.T, strict=True)), self.target, times=times.round(9), time_name="time")


def lorenz(start: tuple[float, float, float], interval: float, steps: int) -> Floats:
    """With σ = 10, ρ = 28 and β = 8/3, by the classical Runge–Kutta method in steps of about 0.01."""

    def slope(x: float, y: float, z: float) -> tuple[float, float, float]:
        return 10 * (y - x), x * (28 - z) - y, x * y - 8 / 3 * z

    substeps = max(round(100 * interval), 1)
    (x, y, z), h, points = start, interval / substeps, []
    for _ in range(steps):
        points.append((x, y, z))
        for _ in range(substeps):
            a = slope(x, y, z)
            b = slope(x + h / 2 * a[0], y + h / 2 * a[1], z + h / 2 * a[2])
            c = slope(x + h / 2 * b[0], y + h / 2 * b[1], z + h / 2 * b[2])
            d = slope(x + h * c[0], y + h * c[1], z + h * c[2])
            x, y, z = (v + h / 6 * (a[i] + 2 * b[i] + 2 * c[i] + d[i]) for i, v in enumerate((x, y, z)))
    return np.array(points)


class RandomWalk(Generated):
    """A control: Gaussian steps of variance 1, which nothing forecasts better than the last value does."""

    caveat = "On a random walk, any gain over persistence is luck or a leak."

    window = 4

    def read(self) -> Samples:
        return self.samples({"x": np.cumsum(self.rng().standard_normal(self.length).round(6))}, "x")


class Sunspots(Windowed):
    """The yearly number of sunspots, from 1700 to 2008."""

    citation = "Yearly sunspot numbers of the US National Geophysical Data Center, from statsmodels (public domain)"

    window = 9

    def read(self) -> Samples:
        lines = files("qbench_regression").joinpath("sunspots.csv").read_text().splitlines()
        years, counts = np.loadtxt(lines, delimiter=",", skiprows=1, unpack=True)
        return self.samples({"sunspots": counts}, "sunspots", times=years.astype(int), time_name="year")
