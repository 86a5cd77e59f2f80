"""The history of a unit is not taken for several lifetimes. All tables but one are simulated."""

import numpy as np
import pandas as pd
import pytest

import lifetest as lt
from cases import EXAMPLES

ENGINES = pd.read_csv(EXAMPLES / "valve-seats" / "engines.csv")
CODED = ENGINES.assign(event=(ENGINES.event == "event").astype(int))
RNG = np.random.default_rng(1)
UNIT, HOURS = np.repeat(np.arange(6), 5), np.tile([100.0, 200, 300, 400, 500], 6)
LIVES = RNG.weibull(2, 30) * 100


@pytest.mark.parametrize(
    "table",
    [
        ENGINES,
        CODED,
        CODED.drop(index=3),
        {
            "unit": UNIT,
            "hours": HOURS + UNIT,
            "wear": HOURS / 100 + UNIT % 2 / 3 + HOURS**0.1 * UNIT,
        },
        CODED.sample(frac=1, random_state=1),
        CODED.rename(columns={"engine": "Lokomotive"}),
        CODED.head(9).rename(columns={"engine": "id"}),
        CODED.assign(entry=CODED.groupby("engine").days.shift(fill_value=0)),
        ENGINES[ENGINES.event == "event"].drop(columns="event"),
        {"unit": UNIT, "hours": HOURS, "wear": HOURS / 100 + RNG.normal(size=30)},
        {"serial": UNIT, "hours": HOURS + RNG.random(30), "reading": RNG.normal(size=30)},
    ],
)
def test_a_history_is_refused_in_the_name_of_kind(table):
    with pytest.raises(lt.DataError, match=r"repeated (events|readings).*--kind"):
        lt.read_data(table)


def test_the_user_may_insist():
    assert lt.read_data(CODED, kind="lifetimes").n == 89


@pytest.mark.parametrize("label", ["id", "unit", "lot", "serial", "machine", "system"])
@pytest.mark.parametrize(
    "columns",
    [
        {"hours": LIVES},
        {"hours": np.sort(LIVES), "row": np.arange(30.0)},
        {"hours": LIVES, "failed": RNG.random(30) < 0.7},
        {"hours": np.minimum(LIVES, 110), "failed": LIVES < 110},
        {"hours": np.minimum(HOURS, 450), "failed": HOURS < 450},
        {"hours": LIVES, "cycles run": LIVES * RNG.normal(50, 2, 30)},
        {"hours": np.ceil(LIVES / 40) * 40, "thickness": RNG.normal(size=30)},
    ],
)
def test_lifetimes_that_share_a_label_still_read(label, columns):
    assert lt.read_data({label: UNIT, **columns}).n == 30


def test_spells_of_one_life_still_read():
    spells = {
        "id": [1, 1, 2, 2],
        "entry": [0, 5, 0, 3],
        "time": [5, 9, 3, 8],
        "failed": [0, 1, 0, 0],
    }
    assert lt.read_data(spells).n_failed == 1
