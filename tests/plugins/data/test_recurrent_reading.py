import numpy as np
import pytest

import lifetest as lt
from recurrent_support import TO_LAST_EVENT, engines, repairs

LOG = repairs(("A", 40, "event"), ("A", 40, "event"), ("A", 90, "end"), ("B", 70, "end"))


def test_the_valve_seats_are_41_engines():
    assert (engines().n, engines().n_failed) == (41, 48)


@pytest.mark.parametrize(
    "table",
    [
        {"ID": [*"ABAA"], "Hours": [90, 70, 40, 40], "Status": [0, 0, 1, 1]},
        {"ID": [*"ABAA"], "Hours": [90, 70, 40, 40], "Censored": [True, True, False, False]},
        {"unit": [*"AAB"], "age": [40, 90, 70], "type": [*"FCC"], "count": [2, None, None]},
        {"system": [*"AAB"], "time": [40, 40, None], "end": [90, 90, 70]},
        {
            "id": [*"AAB"],
            "start": [0, 40, 0],
            "stop": [40, 90, 70],
            "event": [1, 0, 0],
            "qty": [2, 1, 1],
        },
        {"id": [*"AAAB"], "start": [0, 40, 40, 0], "stop": [40, 40, 90, 70], "event": [1, 1, 0, 0]},
    ],
)
def test_layouts_read_the_same(table):
    assert lt.read_data(table, kind="recurrent") == LOG


def test_windows_that_touch_are_one():
    rows = [("A", 40, "event")] * 2 + [("A", 40, "end"), ("A", 40, "start"), ("A", 90, "end")]
    assert repairs(*rows, ("B", 0, "start"), ("B", 70, "end")) == LOG


def test_an_end_may_be_stated_for_the_systems_that_lack_one():
    rows = [("A", 40, "event"), ("A", 40, "event"), ("B", 70, "end")]
    assert repairs(*rows, kind={"name": "recurrent", "end": 90}) == LOG
    stopped = repairs(*rows, kind=TO_LAST_EVENT)
    assert (stopped.end.tolist(), stopped.n_censored) == ([40, 70], 1)


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([("A", 9, "end"), ("A", 12, "event")], "row 2.*outside"),
        ([("A", 0, "event"), ("A", 9, "end")], "row 1.*outside"),
        ([("A", 5, "start"), ("A", 5, "event"), ("A", 9, "end")], "row 2.*outside"),
        ([("A", 3, "end"), ("A", 4, "event"), ("A", 5, "start"), ("A", 9, "end")], "outside"),
        ([("A", 3, "end"), ("A", 4, "event"), ("B", 9, "end")], "row 2.*outside"),
        ([("A", 1, "start"), ("A", 2, "start"), ("A", 5, "end"), ("A", 9, "end")], "overlap"),
        ([("A", 5, "end"), ("A", 9, "end")], "overlap"),
        ([("A", 5, "event"), ("B", 9, "end")], "'A'.*no end of observation.*last-event"),
        ([("A", 5, "end"), ("A", 7, "start")], "no end of observation"),
        ([("A", 5, "overhaul"), ("A", 9, "end")], "'overhaul'.*--failed-value"),
        ([("A", -5, "event"), ("A", 9, "end")], "not negative"),
        ([("A", None, "event"), ("A", 9, "end")], "no time"),
        ([("", 5, "event"), ("A", 9, "end")], "names no system"),
    ],
)
def test_impossible_logs_are_refused_with_the_cause(rows, words):
    with pytest.raises(lt.DataError, match=words):
        repairs(*rows)


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ({"start": [0, 30], "stop": [40, 90], "event": [1, 0]}, "overlaps"),
        ({"start": [50], "stop": [40], "event": [0]}, "ends before it starts"),
        ({"time": [5, 8], "end": [9, 10]}, "overlaps"),
        ({"time": [5, 9], "event": [1, 0], "cost": [None, 0]}, "no cost"),
        ({"time": [5, 9], "event": [1, 0], "count": [1, 30]}, "no event"),
        ({"loco": [1, 2], "time": [5, 9], "event": [1, 0]}, "'loco' could be"),
    ],
)
def test_doubtful_tables_are_refused(table, words):
    with pytest.raises(lt.DataError, match=words):
        lt.read_data(table, kind="recurrent")


def test_other_columns_belong_to_a_system_or_to_its_events():
    table = {"system": [*"AABB"], "time": [4, 9, 5, 7], "event": [1, 0, 1, 0]}
    data = lt.read_data({**table, "site": [*"NNSS"], "speed": [1, 2, 3, 3]}, kind="recurrent")
    assert [(key, part.time.tolist()) for key, part in data.split("site")] == [
        ({"site": "N"}, [4]),
        ({"site": "S"}, [5]),
    ]
    assert data.marks["speed"].tolist() == [1, 3]
    with pytest.raises(lt.DataError, match="varies within a system"):
        lt.fit(data, lt.Model("exponential", {"speed": "log-linear"}))


def test_gaps():
    gaps = repairs(
        ("A", 4, "event"), ("A", 9, "event"), ("A", 9, "end"), ("B", 3, "event"), ("B", 10, "end")
    ).gaps()
    assert (gaps.lower.tolist(), gaps.upper.tolist()) == ([4, 5, 3, 7], [4, 5, 3, np.inf])
    with pytest.raises(lt.DataError, match="'A' has two events at age 40"):
        LOG.gaps()
    with pytest.raises(lt.NotApplicableError, match="unknown time since its last repair"):
        repairs(("A", 2, "start"), ("A", 4, "event"), ("A", 9, "end")).gaps()


@pytest.mark.parametrize(
    ("header", "codes", "options"),
    [
        ("Status (0 = failed)", [0, 0, 1, 1], {}),
        ("Censor (1 = failed)", [1, 1, 0, 0], {}),
        ("Censor", [0, 0, 1, 1], {"dialect": "jmp"}),
        ("status", [2, 2, 1, 1], {"failed_values": [2]}),
        ("suspended", [0, 0, 1, 1], {}),
        ("type", [*"FFEE"], {}),
    ],
)
def test_the_codes_of_spells_mean_what_they_do_for_lifetimes(header, codes, options):
    spells = {"id": [*"AAAB"], "start": [0, 5, 7, 0], "stop": [5, 7, 8, 4], header: codes}
    assert lt.read_data(spells, kind="recurrent", **options).time.tolist() == [5, 7]


def test_bare_codes_of_spells_are_not_guessed():
    with pytest.raises(lt.DataError, match="--failed-value 1"):
        lt.read_data({"start": [0, 5], "stop": [5, 8], "status": [1, 0]}, kind="recurrent")


def test_a_constant_start_is_a_late_entry_and_no_end():
    table = {"system": [*"ABC"], "start": [2, 0, 1], "time": [5, 7, None]}
    data = lt.read_data(table, kind={"name": "recurrent", "end": 100})
    assert (data.start.tolist(), data.end.tolist()) == ([2, 0, 1], [100] * 3)
    assert data.time.tolist() == [5, 7]
    with pytest.raises(lt.DataError, match="no end of observation"):
        lt.read_data(table, kind="recurrent")
    with pytest.raises(lt.DataError, match="no time"):
        lt.read_data(table, kind=TO_LAST_EVENT)


@pytest.mark.parametrize("cells", [["failed", "end", "end"], [3, 2, 1]])
def test_a_column_that_may_be_a_status_or_count_is_not_passed_over(cells):
    table = {"system": [*"AAB"], "time": [5, 9, 10], "what": cells}
    with pytest.raises(lt.DataError, match="'what' may say"):
        lt.read_data(table, kind=TO_LAST_EVENT)
    assert lt.read_data(table, kind=TO_LAST_EVENT, columns={"event": ""}).n_failed == 3


def test_systems_are_chosen_by_name_index_or_mask():
    assert (
        LOG.select("B") == LOG.select(1) == LOG.select([False, True]) == LOG.split("system")[1][1]
    )
    for choice in (["C"], [2], [True]):
        with pytest.raises(lt.OptionError):
            LOG.select(choice)
