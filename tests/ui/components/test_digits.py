import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from motviz.ui.components.cards import ending_words
from motviz.ui.components.digits import proven_digits, proven_text


@pytest.mark.parametrize(
    ("value", "gap", "text"),
    [
        (0.0653758565, 1.2e-3, "≈ 0.065"),
        (0.0653758565, 3e-3, "≈ 0.07"),
        (-123456.7, 300, "≈ -123000"),
        (3e-8, 1e-10, "≈ 3.00e-8"),
        (0.0764444444, 0, "0.0764444"),
        (1e-17, 1e-13, "0"),
        (0.31, math.inf, "≈ 0.3"),
    ],
)
def test_a_value_keeps_the_digits_that_its_gap_supports(value, gap, text):
    assert proven_text(value, gap) == text


def test_the_gap_is_carried_into_the_units_shown():
    assert proven_text(0.99991234, 1e-4, "{:.6%}".format) == "≈ 99.99%"
    assert proven_text(0.01234, 1e-4, lambda share: f"{8760 * share:,.3f} h") == "≈ 108 h"
    assert proven_text(1e-4, 1e-3, lambda square: f"{math.sqrt(square):.5f}") == "≈ 0.01"
    assert proven_text(0.5, 0.1, lambda _: "never") == "never"


@settings(max_examples=100, derandomize=True, deadline=None)
@given(st.floats(1, 9), st.floats(1e-4, 1))
def test_the_last_digit_is_as_coarse_as_the_gap_and_no_coarser(value, gap):
    digits = proven_text(value, gap).removeprefix("≈ ")
    unit = 10.0 ** -len(digits.partition(".")[2])
    assert 0.199 * unit < gap < 2.001 * unit
    assert abs(float(digits) - value) <= 0.501 * unit


def test_all_digits_are_kept_for_a_click_and_units_stay_text():
    markup = proven_digits(0.0653758565, 1e-3, "{:.10f} <b>".format)
    assert "≈ 0.065 &lt;b&gt;" in markup
    assert "0.0653758565 &lt;b&gt;" in markup


def test_converged_is_said_only_near_the_optimum():
    assert ending_words("converged", "sinkhorn", 0.0654, 1e-3) == "Converged"
    assert ending_words("converged", "mwu", 1e-17, 1e-13) == "Converged"
    far = ending_words("converged", "sinkhorn", 1.5, 0.5)
    assert far == "Marginals settled, but up to 50% from the optimum"
    assert ending_words("converged", "mwu", 0.2, 0.3) == "Settled, but up to 0.3 from the optimum"
