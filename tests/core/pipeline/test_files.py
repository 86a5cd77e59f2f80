import re

import jsonschema
import pytest
from hypothesis import given
from hypothesis import strategies as st

import lifetest as lt
from lifetest.pipeline import syntax
from lifetest.pipeline.definition import load_pipeline, pipeline_schema
from pipeline_support import SCALE, UNITS, private_registry, write_pipeline

TOML = """version = 1
data.file = "units.csv"
model = "exponential"
steps = [{ name = "fit" }]
"""
YAML = """version: 1
data: {file: units.csv}
model: &model {distribution: exponential}
steps:
  - {name: fit, model: *model}
"""
JSON = '{"version": 1, "data": {"file": "units.csv"}, "model": "exponential", "steps": ["fit"]}'


@pytest.fixture(autouse=True)
def registry():
    with private_registry():
        yield


def refusal(folder, name, text):
    (folder / "units.csv").write_text(UNITS)
    (folder / name).write_text(text)
    with pytest.raises(lt.OptionError) as caught:
        load_pipeline(folder / name)
    return str(caught.value)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(("name", "text"), [("p.toml", TOML), ("p.YML", YAML), ("p.json", JSON)])
def test_every_format_says_the_same(tmp_path, name, text, encoding):
    (tmp_path / "units.csv").write_text(UNITS)
    (tmp_path / name).write_text(text, encoding=encoding, newline="\r\n")
    assert lt.run_pipeline(tmp_path / name).fit().params == pytest.approx({"scale": SCALE})


FAULTY_TOML = '''version = 1
title = """Two lines, and
[[steps]] is no table here"""
sead = 3
[data]
file = "units.csv"
planned = false
[model]  # a [comment
distribution = "wiebull"
[plan]
groups = [
  { n = 5 },
  { n = 0 },
]
[[steps]]
name = "fit"
id = "first"
by = "suplier"
[[steps]]
name = "estimate"
fit = "frist"
level = 95
[steps.quantity]
name = "quantile"
p = "a tenth"
[[steps]]
name = "estimat"
id = "first"
'''


def test_all_faults_are_listed_with_line_place_and_nearest_name(tmp_path):
    text = FAULTY_TOML.replace("{ n = 0 }", "{ n = 1 }")
    lines = refusal(tmp_path, "p.toml", text).splitlines()
    expected = [
        r"The pipeline has 8 faults",
        r":4: sead: .*Did you mean 'seed'",
        r":9: model.distribution: .*Did you mean 'weibull'",
        r":18: steps\[1\].by: .*Did you mean 'supplier'",
        r":21: steps\[2\].fit: .*Did you mean 'first'",
        r":22: steps\[2\].level: .*between 0 and 1",
        r":25: steps\[2\].quantity.p: Expected a number",
        r":27: steps\[3\].name: .*Did you mean 'estimate'",
        r":28: steps\[3\].id: .*already",
    ]
    for pattern, line in zip(expected, lines, strict=True):
        assert re.search(pattern, line)
    assert ":13: plan.groups[2].n:" in refusal(tmp_path, "p.toml", FAULTY_TOML)


def test_yaml_and_json_faults_have_lines(tmp_path):
    assert ":6: steps[2].name:" in refusal(tmp_path, "p.yaml", YAML + "  - name: fitt\n")
    text = JSON.replace('"steps": ["fit"]', '\n"steps": [\n{"name": "fit",\n"fixd": 1}]')
    assert ":4: steps[1].fixd:" in refusal(tmp_path, "p.json", text)


@pytest.mark.parametrize(
    ("step", "sections", "words"),
    [
        ({"name": "fit", "fixed": {"scael": 1}}, {}, "Did you mean 'scale'"),
        ({"name": "fit", "start": {"scale": -1}}, {}, "must lie in"),
        ("fit", {"model": {"distribution": "weibull", "params": {"shap": 1}}}, "params.shap"),
        ("fit", {"model": {"life_stress": {"volts": "inverse-power"}}}, "depends on 'volts'"),
        ("fit", {"model": {"life_stress": {"t": "arrhenius"}}}, "needs its unit"),
        ("fit", {"model": {}}, "needs a 'distribution'"),
        ("fit", {"model": None}, r"needs the pipeline's \[model\]"),
        ("fit", {"data": None}, r"needs the pipeline's \[data\]"),
        ("fit", {"data": {"file": "unit.csv"}}, "Did you mean 'units.csv'"),
        ("fit", {"data": {"file": "units.csv", "dialect": "jump"}}, "Did you mean 'jmp'"),
        ("fit", {"data": {"failure_times": [1]}}, r"need the \[plan\]"),
        ("fit", {"data": {}}, "either a 'file'"),
        ("fit", {"time_unit": "d", "units": "Time (h)\n1\n"}, "the data are in h"),
        ("fit", {"version": 3}, "Upgrade lifetest"),
        ("fit", {"version": None}, "version = 2"),
        ("fit", {"plan": {"n": 10**8}}, "limited to 10,000,000 units"),
        ("fit", {"plugins": {"require": ["absent"]}}, "not installed"),
        ("fit", {"plugins": {"require": ["lifetest>=999"]}}, "lifetest>=999 is required"),
        ("fit", {"plugins": {"block": ["lifetest:exponential"]}}, "Unknown distribution"),
        ("fit", {"plugins": {"block": ["lifetest:progres"]}}, "Did you mean 'progress'"),
        ({"name": "fit", "estimator": "partial-likelihood"}, {}, "does not apply.*These do"),
        ({"name": "estimate", "quantity": "quantile"}, {}, "'p' is missing"),
        ({"name": "compare", "candidates": ["weibul"]}, {}, "Did you mean 'weibull'"),
        (
            {"name": "estimate", "quantity": {"name": "mean-life", "stress": {"volts": 1}}},
            {},
            r"quantity: .*'volts'",
        ),
        (
            {
                "name": "estimate",
                "quantity": "a",
                "method": {"name": "bootstrap", "replicates": 1e9},
            },
            {},
            "limited to 100,000,000",
        ),
    ],
)
def test_faults_are_found_before_anything_runs(tmp_path, step, sections, words):
    with pytest.raises(lt.OptionError, match=words):
        lt.run_pipeline(write_pipeline(tmp_path, step, **sections), tmp_path / "out")
    assert not (tmp_path / "out").exists()


VOLTS = "time,volts\n9,1\n7,1\n4,2\n2,2\n"
POWER = {"distribution": "weibull", "life_stress": {"volts": "inverse-power"}}
COX = {"life_stress": {"volts": "log-linear"}, "damage": "proportional-hazards"}


def estimate(quantity, **options):
    return {"name": "estimate", "quantity": quantity, **options}


def mean_at(**stress):
    return estimate({"name": "mean-life", "stress": stress})


def test_steps_are_checked_against_the_fits_that_they_will_get(tmp_path):
    steps = [
        (estimate("shape"), "no earlier step makes one"),
        ("fit", None),
        (estimate("shape", level=95), "between 0 and 1"),
        ("residuals", None),
        (estimate("shap"), "Did you mean 'shape'"),
        (estimate("mean-lfe"), "Did you mean 'mean-life'"),
        (estimate("mean-life"), "volts"),
        (mean_at(volt=1), "Did you mean 'volts'"),
        (mean_at(volts=-1), "Impossible stress"),
        (mean_at(volts=0.5), None),
        (estimate({"name": "stress-for-life", "life": 1e30}), None),
        (estimate("shape", fit="residuals"), "'residuals' makes none"),
        (estimate("shape", by="volts"), "same 'by'"),
        ({"name": "fit", "model": COX, "estimator": "partial-likelihood"}, None),
        (mean_at(volts=1), None),
        (estimate("shape"), "Unknown parameter"),
        (estimate("shape", fit="fit"), None),
        ({"name": "compare", "candidates": ["lognormal"]}, None),
        (estimate("sigma"), None),
        (mean_at(volt=1), "Did you mean 'volts'"),
        ({"name": "fit", "model": "weibull"}, None),
        ("check", "no stress terms"),
    ]
    with pytest.raises(lt.OptionError) as caught:
        load_pipeline(write_pipeline(tmp_path, *(s for s, _ in steps), units=VOLTS, model=POWER))
    found = {int(k): text for k, text in re.findall(r"steps\[(\d+)\](.*)", str(caught.value))}
    expected = {k: words for k, (_, words) in enumerate(steps, 1) if words}
    assert found.keys() == expected.keys()
    assert not [(found[k], words) for k, words in expected.items() if words not in found[k]]


def test_met_requirements_pass(tmp_path):
    rules = {"require": ["lifetest>=0.1", "LifeTest"], "autoload": False}
    assert lt.run_pipeline(write_pipeline(tmp_path, plugins=rules)).complete


LAUGHS = "a0: &a0 [x, x]\n" + "".join(f"a{k + 1}: &a{k + 1} [*a{k}, *a{k}]\n" for k in range(40))


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("p.yaml", LAUGHS, "aliases"),
        ("p.yaml", "a: &a [*a]", "contains itself"),
        ("p.yaml", "a: !!python/name:math.sqrt ''", "constructor"),
        ("p.yaml", "a: 1\na: 2", "duplicate key"),
        ("p.yaml", "1: 2", "must be text"),
        ("p.yaml", "[" * 100, "nested"),
        ("p.yaml", "", "is a table"),
        ("p.json", "[" * 100_000, "nested"),
        ("p.json", '{"a": 1, "a": 2}', "twice"),
        ("p.toml", "a = " + "[" * 5000, "nested"),
        ("p.toml", "a." * 100_000 + "a = 1", "nested"),
        ("p.toml", "version = 1\ntitle = ", "end of document"),
        ("p.toml", "#" * (syntax.MAX_BYTES + 1), "2 MiB"),
        ("p.txt", TOML, "must end in"),
    ],
    ids=lambda value: value[:16],
)
def test_unreadable_and_oversized_files_are_refused(tmp_path, name, text, words):
    assert words in refusal(tmp_path, name, text)


WORDS = st.sampled_from(
    [
        "name",
        "n",
        "groups",
        "stress",
        "censoring",
        "distribution",
        "life_stress",
        "params",
        "fixed",
        "file",
        "failure_times",
        "log",
        "fit",
        "by",
        "id",
        "quantity",
        "steps",
        "weibull",
        "type-2",
        "r",
        "units.csv",
        "mixture",
        "components",
        "require",
    ]
)
VALUES = st.recursive(
    st.none() | st.booleans() | st.integers(-1, 9) | st.floats() | WORDS,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(WORDS, inner, max_size=3),
    max_leaves=8,
)


@given(step=VALUES, data=VALUES, model=VALUES, plan=VALUES, plugins=VALUES)
def test_any_document_loads_or_is_refused_in_words(tmp_path_factory, step, **sections):
    path = write_pipeline(tmp_path_factory.mktemp("any"), step, **sections)
    try:
        assert load_pipeline(path).tasks
    except lt.OptionError as error:
        assert path.name in str(error)


def test_the_schema_knows_plugins_and_their_options():
    schema = pipeline_schema()
    validator = jsonschema.Draft202012Validator(schema)

    def valid(*steps, **sections):
        return validator.is_valid({"version": 1, "steps": list(steps), **sections})

    mixture = {"name": "mixture", "components": ["outside-family", "weibull"]}
    assert valid({"name": "say", "times": 2, "id": "a", "by": "x"}, model={"distribution": mixture})
    assert not valid({"name": "say", "times": "two"})
    assert not valid({"name": "say", "tims": 2})
    assert not valid({"name": "shout"})
    assert not valid("estimate")
    assert not valid("fit", model={"distribution": "wiebull"})
    assert not valid("fit", plan={"n": 3, "censoring": "type-2"})
    jsonschema.Draft202012Validator.check_schema(schema["$defs"]["plan"])
