"""Metrics of your own. Each takes a `prcd.StoredFit`, and returns a number."""


def reversed_share(fit):
    """The share of the true edges that the fit draws only the wrong way round."""
    if fit.truth is None or not fit.truth.any():
        return None
    reversed_only = fit.selected.T & ~fit.selected & ~fit.truth.T
    return reversed_only[fit.truth].mean()


reversed_share.lower_is_better = True


def top_precision(fit):
    """The share that is true among the best pairs, as many as there are true edges."""
    if fit.truth is None or not fit.truth.any():
        return None
    lowest_kept = sorted(fit.scores.ravel())[-fit.truth.sum()]
    return fit.truth[fit.scores >= lowest_kept].mean()


def right_sign(fit):
    """For the task `effect`, where there is one. No answer is a miss."""
    if fit.solution.per_unit == 0:
        return None
    return fit.answer is not None and fit.answer.per_unit * fit.solution.per_unit > 0
