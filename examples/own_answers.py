"""Methods of your own for the three tasks that pose a question. Each is a class with `answer`."""

import numpy as np


class Slope:
    """The slope of the target on the cause, with its textbook interval."""

    def answer(self, question):
        rows = question.data[[question.cause, question.target]].dropna().to_numpy()
        (slope, _), covariance = np.polyfit(rows[:, 0], rows[:, 1], 1, cov=True)
        half = 1.96 * np.sqrt(covariance[0, 0])
        return slope, slope - half, slope + half


class SameRow:
    """Every variable follows the changed one by its slope, within the row."""

    def answer(self, question):
        change = question.changed - question.data
        cause = change.abs().sum().idxmax()
        slopes = question.data.cov()[cause] / question.data[cause].var()
        return question.data + np.outer(change[cause], slopes)


class MeanShift:
    """How far each variable's mean moved, and an alarm beyond `threshold` standard deviations."""

    def __init__(self, threshold: float = 1.5):
        self.threshold = threshold

    def answer(self, question):
        normal = question.data
        shifts = ((question.during.mean() - normal.mean()) / normal.std()).abs()
        return shifts, shifts.max() > self.threshold
