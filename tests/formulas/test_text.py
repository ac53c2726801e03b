"""The grammar, the mistakes that it names, and its limits."""

import ast
import builtins
import itertools
import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import motviz as mv
from motviz.formulas.functions import WRITTEN_AS

A, B, X = [1, 2, 4], [0, 3], [[0, 1], [1, 5], [2, 3]]
VARIABLES = {"a": A, "b": B, "x": X}
CONSTANTS = {"table": [[5, 6, 7, 8], [1, 2, 3, 4]], "n": 3}


@pytest.mark.parametrize(
    "text",
    [
        "a % 3 + b**2 / a - pi",
        "(1 < a <= b) + (a != 2) + (not b)",
        "sqrt(a) * exp(-b) + log(a) + sin(a * b) - cos(b)",
        "max(x) - min(x[0], a) + prod(x) + abs(a - b)",
        "sum(abs(x[i] - x[j]) for i in range(n) for j in range(i))",
        "table[x[0]][b] + x[-1]",
        "a if b > 0 else x[1] if a == 2 else 7",
        "a / b if b else -1",
    ],
)
def test_a_formula_means_what_python_means(text):
    problem = mv.formula(text, VARIABLES, constants=CONSTANTS)
    names = {**vars(math), "max": max, "min": min, **CONSTANTS}
    expected = [
        eval(text, {**names, "a": a, "b": b, "x": x}) for a, b, *x in itertools.product(A, B, *X)
    ]
    found = problem.cost.evaluate(np.argwhere(np.ones(problem.sizes)))
    np.testing.assert_allclose(found, expected, atol=1e-12)


@pytest.mark.parametrize(
    ("name", "function"), [("floor", np.floor), ("ceil", np.ceil), ("round", np.round)]
)
def test_the_advice_for_a_missing_function_computes_it(name, function):
    values = [-2.7, -1.0, -0.2, 0.4, 3.0, 3.6]
    problem = mv.formula(WRITTEN_AS[name], {"x": values})
    found = problem.cost.evaluate(np.arange(len(values))[:, None])
    np.testing.assert_allclose(found, function(values), atol=1e-12)


@pytest.mark.parametrize(
    ("text", "sentence"),
    [
        ("3", "depends on no variable"),
        ("a**2", "depends on only one variable, so one table"),
        ("a * b", "depends on only 2 variables, so one table"),
        ("a + b**2", "2 terms of one variable each"),
        ("a * b + b * x[0]", "2 terms, each of at most 2 variables. They fit in a tree of width 1"),
    ],
)
def test_local_terms_are_described_as_they_are(text, sentence):
    assert sentence in str(mv.formula(text, VARIABLES).structure)


def test_every_kind_of_variable():
    variables = {
        "sex": {"f": 0.75, "m": 0.25},
        "free": {3, 1},
        "p": np.array([[0, 0], [3, 4]]),
        "q": {(0, 0): 1.0},
    }
    problem = mv.formula("(sex == 'm') + free + norm(p - q)", variables, maximize=True)
    assert mv.solve(problem).value == pytest.approx(0.25 + 3 + 2.5)
    assert problem.labels.names == ("sex", "free", "p", "q")
    assert problem.labels.atoms[0] == ("f", "m")
    frame = pd.DataFrame({"Loss (EUR)": [1, 2, 2], "b": [3, 0, 0]})
    assert mv.solve(mv.formula("Loss_EUR * b", frame)).value == pytest.approx(1)


@pytest.mark.parametrize(
    ("text", "line", "column", "reason"),
    [
        ("y = a + 1\n  max(y, bb)", 2, 10, "Did you mean 'b'"),
        ("mxa(a, b)", 1, 1, "Did you mean 'max'"),
        ("round(a / 2)", 1, 1, r"Write `\(x \+ 0.5\) // 1`"),
        ("b + AVERAGE(x)", 1, 5, r"Write `sum\(x\) / len\(x\)`"),
        ("a + b = 3", 1, 1, "Write `==` to compare"),
        ("a +", 1, 4, "ends too soon"),
        ("2a", 1, 1, r"Write `\*`"),
        ("a ^ 2", 1, 1, r"Write `\*\*`"),
        ("max(a, b", 1, 4, "never closed"),
        ("x[3]", 1, 1, "3"),
        ("x", 1, 1, "one number"),
        ("a.real", 1, 1, "No dot"),
        ("import os", 1, 1, "A line must be"),
        ("__import__('os')", 1, 1, "no function"),
        ("(lambda: 1)()", 1, 1, "Only a function"),
        ("sum(a for i in range(10**12))", 1, 16, "limit"),
        ("sum(a for i in range(9999) for j in range(9999))", 1, 4, "limit"),
        ("abs(" * 150 + "a" + ")" * 150, 1, 401, "nested"),
        ("a" + " + 1" * 200_000, 1, 1, "limit"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_mistake_has_its_place_and_its_reason(text, line, column, reason):
    with pytest.raises(mv.FormulaError, match=reason) as raised:
        mv.formula(text, VARIABLES)
    assert (raised.value.line, raised.value.column) == (line, column)


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("9**9**9**9", "too large"),
        ("1 / (a - b - 1)", "divides by zero when a = 1, b = 0"),
        ("sqrt(a - b)", "negative number when a = 1, b = 3"),
        ("log(b) + a", "not positive when b = 0"),
    ],
)
def test_a_value_that_does_not_exist_names_its_cause(text, reason):
    with pytest.raises(mv.InputError, match=reason):
        mv.formula(text, VARIABLES)


def test_an_infinite_power_of_a_small_number_is_zero():
    problem = mv.formula("(a * b)**inf", {"a": [0.5, 1], "b": [0.5, 1]}, maximize=True)
    assert mv.solve(problem).value == pytest.approx(0.5)  # only 1 * 1 gives more than 0


def test_the_text_is_never_run(monkeypatch):
    mv.formula("max(a, b) + 1", VARIABLES)  # imports and kernels come first
    real = builtins.compile

    def only_parse(source, name, mode, flags=0, *others, **settings):
        assert flags & ast.PyCF_ONLY_AST
        return real(source, name, mode, flags, *others, **settings)

    monkeypatch.setattr(builtins, "compile", only_parse)
    monkeypatch.setattr(builtins, "eval", None)
    monkeypatch.setattr(builtins, "exec", None)
    assert mv.formula("max(a, b) + 2", VARIABLES).k == 5


ATOMS = [*"abxpsni01", "table", "-2", ".5", "1e308", "inf", "'u'", "[]"]
FORMS = [
    *(f"({{}} {op} {{}})" for op in [*"+-*/%<", "//", "**", "==", "in", "or"]),
    *(f"{name}({{}})" for name in ["abs", "log", "norm", "sum", "max", "len", "range", "not "]),
    *["min({}, {})", "at_least({}, {})", "zip({}, {})", "prod(*{})", "{}[{}]", "{}[{}:]"],
    *["({} if {} else {})", "[{}, {}]", "sum({} for i in {})", "[{} for i, j in {} if {}]"],
]
expressions = st.recursive(
    st.sampled_from(ATOMS),
    lambda part: st.builds(str.format, st.sampled_from(FORMS), part, part, part),
    max_leaves=12,
)
pieces = st.sampled_from([*ATOMS, *"()[],:=\n*+<\0é", " for ", " in "])
scrambles = st.lists(pieces | st.text(max_size=2)).map("".join)


def problem_or_message(text):
    variables = {**VARIABLES, "p": np.eye(2), "s": {"u", "v"}}
    try:
        return mv.formula(text, variables, constants=CONSTANTS)
    except mv.InputError as error:
        return str(error)


@settings(max_examples=max(400, settings().max_examples))
@given(expressions | scrambles)
def test_any_text_gives_a_problem_or_a_plain_error(text):
    if isinstance(found := problem_or_message(text), str):
        assert 10 < len(found) < 400
    else:
        assert not np.isnan(found.cost.evaluate(np.argwhere(np.ones(found.sizes)))).any()


def test_gaps_in_a_column_matter_only_if_the_formula_or_a_fact_names_it():
    frame = pd.DataFrame({"a": [0, 2], "b": [0, 2], "a b (EUR)": [1, np.nan], "c": [5, 6]})
    problem = mv.formula("max(a, b)", frame)
    assert list(problem.families) == ["a", "b", "c"]
    assert "a b (EUR)" in problem.remarks[0]
    assert mv.solve(problem).value == pytest.approx(1)
    for text, facts in [("a + a_b_EUR", None), ("a + b", "corr(a, a_b_EUR) >= 0")]:
        with pytest.raises(mv.InputError, match=r"a b \(EUR\)"):
            mv.formula(text, frame, given=facts)
