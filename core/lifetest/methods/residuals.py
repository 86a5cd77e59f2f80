"""Residuals: each unit's life on a scale on which all units share one known law."""

import attrs
import numpy as np

from lifetest.errors import OptionError
from lifetest.experiment.data import LifeData
from lifetest.inference.fit import Fit
from lifetest.numerics import Array
from lifetest.protocols import paper_of
from lifetest.tables import Table, Tabular


@attrs.frozen(eq=False, repr=False)
class Residuals(Tabular):
    """The residuals of a fit, one for each row of its data.

    Attributes
    ----------
    cox_snell : ndarray
        The fitted cumulative hazard when the row failed or was last seen; for a failure within an
        interval, its mean over that interval.
    standardised : ndarray
        The same on the family's probability paper: ``(log t - mu) / sigma`` for a family that is
        location-scale in log time, and otherwise the log of `cox_snell`.
    pooled : LifeData
        The data with the fitted cumulative hazard in place of time. If the model holds, they are
        a sample of the standard exponential law, censored and truncated as the units were.
    """

    cox_snell: Array
    standardised: Array
    pooled: LifeData

    def table(self) -> Table:
        """Return the residuals as a table."""
        columns = zip(
            self.pooled.failed,
            self.pooled.count.tolist(),
            self.cox_snell.tolist(),
            self.standardised.tolist(),
            strict=True,
        )
        rows = [
            (row, "failed" if failed else "censored", *numbers)
            for row, (failed, *numbers) in enumerate(columns, 1)
        ]
        return Table("Residuals", ("row", "status", "count", "Cox-Snell", "standardised"), rows)


@np.errstate(all="ignore")
def residuals(fit: Fit) -> Residuals:
    """Return the Cox-Snell and standardised residuals of a fit, under any stress profile.

    Raises
    ------
    NotApplicableError
        For pairs and load-sharing samples, whose units are not independent.
    """
    if not isinstance(fit, Fit):
        raise OptionError(f"Residuals belong to a fit, not to {type(fit).__name__}. Use lt.fit.")
    fit.problem.require("The analysis of residuals")
    data, model = fit.problem.data, fit.full_model
    law = model.structure.law(model.values(), fit.problem.rows.schedule)

    def spent(time: Array) -> Array:
        return np.where(time > 0, law.cumhaz(time), 0.0).reshape(len(data))

    entry = spent(data.entry)
    lower = np.maximum(spent(data.lower), entry)
    upper = np.where(data.failed, spent(np.where(data.failed, data.upper, 0.0)), np.inf)
    width = upper - lower
    # The mean of a standard exponential that is known to be below `width`.
    excess = np.where(width < 1e-6, width / 2, 1 - np.nan_to_num(width / np.expm1(width)))
    cox_snell = np.where(data.failed & ~data.exact, lower + excess, lower)
    standardised = paper_of(model.distribution).from_log_cumhaz(np.log(cox_snell))
    pooled = LifeData(lower, upper, data.count, entry, data.stress, data.labels)
    return Residuals(cox_snell, standardised, pooled)
