"""Two data sets as ten programs and people save them, and the examples' data saved anew."""

import csv
import json
import shlex
import tomllib

import pytest
from click.testing import CliRunner

import lifetest as lt
from cases import DATA, EXAMPLES, load
from lifetest.cli import main
from reading_support import assert_same_units, delimited, ods, read, xlsx

FILES = load("files/expected")
each_file = pytest.mark.parametrize("case", FILES, ids=lambda case: case["file"])
each_ambiguous_file = pytest.mark.parametrize(
    "case", [case for case in FILES if case["options"]], ids=lambda case: case["file"]
)


def fit_command(file, flags="", **run):
    arguments = ["fit", str(file), "--distribution", "weibull", "--json", *shlex.split(flags)]
    return CliRunner().invoke(main, arguments, **run)


def assert_expected(params, loglik, case):
    assert params == pytest.approx(case["expected"]["params"], rel=1e-7)
    assert loglik == pytest.approx(case["expected"]["loglik"], abs=1e-6)


@each_file
def test_read_data(case):
    fit = lt.fit(lt.read_data(DATA / "files" / case["file"], **case["options"]), "weibull")
    assert_expected(dict(fit.params), fit.loglik, case)


@each_file
@pytest.mark.parametrize("piped", [False, True])
def test_command_line(case, piped):
    path = DATA / "files" / case["file"]
    result = fit_command("-" if piped else path, case["flags"], input=path.read_bytes())
    assert result.exit_code == 0, result.stderr
    printed = json.loads(result.stdout)
    assert_expected(printed["params"], printed["loglik"], case)


@each_ambiguous_file
def test_refusal_shows_the_option(case):
    result = fit_command(DATA / "files" / case["file"])
    assert (result.exit_code, result.stdout) == (2, "")
    for fragment in case["refusal_without_options"]:
        assert fragment in " ".join(result.stderr.split())


@pytest.mark.parametrize(
    ("flags", "counts"),
    [
        ("--dialect jmp", "12 failed, 58 censored"),
        ("--dialect minitab", "58 failed, 12 censored"),
        ("--censored-value 1", "12 failed, 58 censored"),
        ("--column status=", "70 failed, 0 censored"),
    ],
)
def test_the_command_says_what_it_read(flags, counts):
    assert counts in fit_command(DATA / "files" / "jmp.csv", flags).stderr


def test_profiles_from_the_command_line(tmp_path):
    (steps := tmp_path / "steps.csv").write_text("duration,load\n10,1\n5,2")
    flags = ["--profiles", str(steps), "--profile-end", "hold", "--relation", "load=per-level"]
    arguments = ["fit", "-", "--distribution", "exponential", "--json", *flags]
    printed = json.loads(CliRunner().invoke(main, arguments, input="5\n8\n12\n20\n30+").stdout)
    assert printed["params"] == pytest.approx({"scale[1]": 43 / 2, "scale[2]": 32 / 2})


def typed(cell):
    try:
        return float(cell)
    except ValueError:
        return cell


def with_numbers(rows, write):
    return [[c if isinstance(typed(c), str) else write(typed(c)) for c in row] for row in rows]


def grouped(number, thousands, decimal):
    return f"{number:,}".translate({ord(","): thousands, ord("."): decimal})


def with_header(rows, write):
    return delimited([[write(title) for title in rows[0]], *rows[1:]])


def with_unit(title):
    return f"{title} (h)" if title in ("time", "lower", "upper") else title


def with_extras(rows):
    extras = [["Serial no", "Remark", "Humidity"]]
    extras += [[f"A{i}", "seen, twice" * (i % 2), ["N/A", 40][i % 2]] for i in range(1, len(rows))]
    return delimited([first, *row, *rest] for row, (first, *rest) in zip(rows, extras, strict=True))


WAYS = {
    "byte-order mark": lambda rows: delimited(rows).encode("utf-8-sig"),
    "UTF-16": lambda rows: delimited(rows, "\t", "\r\n").encode("utf-16"),
    "UTF-16 unmarked": lambda rows: delimited(rows).encode("utf-16-be"),
    "code page": lambda rows: delimited([["Prüfstand 3, 20 °C"], *rows]).encode("cp1252"),
    "bars and old line ends": lambda rows: delimited(rows, "|", "\r"),
    "spaces": lambda rows: (
        delimited(rows, " ").replace(" ", "   ") if all(map(all, rows)) else None
    ),
    "quoted": lambda rows: delimited(rows, quoting=csv.QUOTE_ALL),
    "padded": lambda rows: delimited(rows, ";").replace(";", " ; "),
    "decimal comma": lambda rows: delimited(
        with_numbers(rows, lambda x: grouped(x, ".", ",")), ";"
    ),
    "thousands": lambda rows: delimited(with_numbers(rows, lambda x: grouped(x, ",", "."))),
    "thin spaces": lambda rows: delimited(with_numbers(rows, lambda x: grouped(x, "\u202f", ","))),
    "capitals": lambda rows: with_header(rows, lambda t: f" {t.upper().replace('_', '  ')} "),
    "units": lambda rows: with_header(rows, with_unit),
    "titles": lambda rows: delimited([["Life test 7"], ["Date", "2024-01-05"], [], *rows]),
    "empty rows": lambda rows: delimited(r for row in rows for r in (row, [""] * len(row), [])),
    "extra columns": with_extras,
    "missing marks": lambda rows: delimited([cell or "NA" for cell in row] for row in rows),
    "Excel": lambda rows: xlsx(Data=[["Test"], [], *([typed(c) for c in row] for row in rows)]),
    "OpenDocument": lambda rows: ods(Data=[[typed(cell) for cell in row] for row in rows]),
}


def example_tables():
    """Yield the CSV files of life data that the examples read, with their options."""
    for pipeline in sorted(EXAMPLES.glob("*/pipeline.toml")):
        data = tomllib.loads(pipeline.read_text(encoding="utf-8")).get("data", {})
        if data.get("file", "").endswith(".csv") and not data.keys() & {"pairs", "kind"}:
            options = {key: data[key] for key in ("columns", "dialect") if key in data}
            yield pytest.param(pipeline.parent / data["file"], options, id=pipeline.parent.name)


@pytest.mark.parametrize(("path", "options"), list(example_tables()))
def test_examples_read_the_same_however_saved(path, options):
    lines = path.read_text(encoding="utf-8").splitlines()
    rows = [row for row in csv.reader(lines) if row and not row[0].startswith("#")]
    original = lt.read_data(path, **options)
    for way, save in WAYS.items():
        try:
            if content := save(rows):
                assert_same_units(read(content, **options), original)
        except (AssertionError, lt.DataError) as error:
            pytest.fail(f"{way}: {error}")
