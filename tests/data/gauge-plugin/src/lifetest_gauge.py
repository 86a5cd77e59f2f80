"""A toy kind: a gauge reads the log of a part's cumulative hazard, with normal noise."""

import attrs
import numpy as np

import lifetest as lt
from lifetest.numerics import Array, comparable
from lifetest.protocols import DataKind, Figure, Observations, Parameter
from lifetest.toolkit import Schedule


@attrs.frozen
class Readings(Observations):
    kind = "gauge"

    age: Array = attrs.field(eq=comparable)
    shown: Array = attrs.field(eq=comparable)
    stress: dict = attrs.field(factory=dict, eq=comparable)

    def __len__(self):
        return len(self.age)


def _level(model, values, data):
    schedule = Schedule.of({name: data.stress[name] for name in model.stresses})
    return model.structure.law(values, schedule).log_cumhaz(data.age)


@attrs.frozen
class Gauge(DataKind):
    """Noisy readings of the log cumulative hazard."""

    data_type = Readings

    def parameters(self, structure, names):
        return [Parameter("noise", 0.0)]

    def bind(self, model, data):
        return model, data

    def likelihood(self, problem):
        data = problem.observations

        def log_likelihood(values, which):
            z = (data.shown - _level(problem.model, values, data)) / values["noise"]
            return (-(z**2) / 2 - np.log(values["noise"]) - np.log(2 * np.pi) / 2).sum(-1)

        return log_likelihood

    def starts(self, problem):
        typical = np.median(problem.observations.age)
        return [{"scale": typical, "intercept": np.log(typical)}]

    def read(self, source):
        table = source.table({"age": "hours", "shown": "gauge"}, required=["age", "shown"])
        return Readings(*table.times("age"), table.numbers("shown"), table.others()[0])

    def redraw(self, model, data, rng):
        values = model.values()
        return attrs.evolve(data, shown=rng.normal(_level(model, values, data), values["noise"]))

    def example(self, rng):
        blank = Readings(np.linspace(10, 200, 20), np.zeros(20))
        form = lt.toolkit.Problem.pose(blank, "weibull").model
        truth = form.with_params({"scale": 100, "shape": 2, "noise": 0.3})
        return truth, self.redraw(truth, blank, rng)

    def tally(self, data):
        return {"gauge readings": data.n}

    def figures(self, fit):
        return [Figure("The gauge", lambda ax: ax.plot(fit.data.age, fit.data.shown, "o"))]
