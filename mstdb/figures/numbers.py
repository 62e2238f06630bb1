"""Numbers as a reader wants them in a legend, a table or a sentence."""

import math


def number(value: float | None, digits: int = 4) -> str:
    """Return "2,828", "0.08667" or "1.5e−07", and a dash for a value that does not exist."""
    if value is None or math.isnan(value):
        return "–"
    whole = abs(value) < 1e12 and (value == int(value) or abs(value) >= 10 ** (digits - 1))
    return (f"{value:,.0f}" if whole else f"{value:,.{digits}g}").replace("-", "−")


def percent(share: float) -> str:
    """Return "64%" or "1.4%", and never 0% or 100% for a share that is neither."""
    if 0.995 <= share < 1:
        return "over 99%"
    return f"{share:.0%}" if share >= 0.1 else f"{100 * share:.2g}%"


def with_error(value: float, error: float | None) -> str:
    """Return "0.0515 ± 0.0005": the value down to the digit at which its error starts to tell."""
    if not error or not math.isfinite(error):
        return number(value)
    decimals = max(0, -math.floor(math.log10(error / 3)))
    if decimals > 8:
        return f"{number(value, 6)} ± {number(error, 1)}"
    return f"{value:,.{decimals}f} ± {error:,.{decimals}f}".replace("-", "−")
