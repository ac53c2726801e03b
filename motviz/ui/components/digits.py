"""Numbers with only the digits that a gap proves, and the rest on demand."""

import math
import re
from collections.abc import Callable
from decimal import ROUND_CEILING, ROUND_HALF_UP, Decimal
from html import escape

Show = Callable[[float], str]

NUMBER = re.compile(r"-?\d(?:,?\d)*(?:\.\d+)?(?:e[-+]?\d+)?")
EXACT_DIGITS = 6  # significant ones; more are not taken in at a glance
DOUBT = 2  # units of the last digit shown that the gap may span, as in 0.065 for ± 0.0012
ROUNDING_NOISE = 1e-9  # a gap below this is the arithmetic's, not the algorithm's
SMALLEST_PLAIN = Decimal("1e-5")  # below it, zeros are hard to count


def format_value(value: float) -> str:
    return f"{value:#.9g}"


def proven_text(value: float, gap: float, show: Show = format_value) -> str:
    """`show(value)`, with its first number rounded to the last place that `gap` supports.

    `show` puts a value into any units, and `gap` is in those of `value`. Where the gap costs
    digits the text begins with "≈", and keeps one digit even if none is proven.
    """
    text = show(value)
    if not (found := NUMBER.search(text)):
        return text
    number = Decimal(found[0].replace(",", ""))
    finest = int(number.as_tuple().exponent)
    if show is format_value:
        finest = max(finest, number.adjusted() + 1 - EXACT_DIGITS if number else 0)
        if abs(value) <= gap <= ROUNDING_NOISE:
            return "0"
    place = finest
    if error := _error(value, gap, show, number):
        proven = (error / DOUBT).log10().to_integral_value(ROUND_CEILING)
        coarsest = (2 * number).adjusted()  # that does not round it to zero
        place = max(finest, int(min(float(proven), coarsest)))
    rounded = number.quantize(Decimal(1).scaleb(place), ROUND_HALF_UP)
    plain = not rounded or SMALLEST_PLAIN <= abs(rounded) < 10**12
    digits = format(rounded, (",f" if "," in found[0] else "f") if plain else "e")
    return f"{'≈ ' if place > finest else ''}{text[: found.start()]}{digits}{text[found.end() :]}"


def proven_digits(value: float, gap: float, show: Show = format_value) -> str:
    """HTML of `proven_text`, which gives way to all of `show(value)` on a click, tap or focus."""
    short, whole = escape(proven_text(value, gap, show)), escape(show(value))
    if short == whole:
        return short
    return (
        '<span class="digits" tabindex="0" title="Click for all digits">'
        f'<span class="proven">{short}</span><span class="all"> {whole}</span></span>'
    )


def _error(value: float, gap: float, show: Show, number: Decimal) -> Decimal:
    """How far the shown number moves when the value moves by the gap."""
    if not math.isfinite(gap):
        return Decimal("inf")
    error = Decimal(0)
    for end in (value - gap, value + gap):
        try:
            found = NUMBER.search(show(end))
        except (ValueError, ArithmeticError):  # as the root of an end below zero
            continue
        if found:
            error = max(error, abs(Decimal(found[0].replace(",", "")) - number))
    # One unit of the last place may come from the rounding in `show` alone.
    return max(Decimal(0), error - Decimal(1).scaleb(int(number.as_tuple().exponent)))
