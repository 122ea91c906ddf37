"""Numbers for people, where one fleet is measured in kW and the next in GW."""

import math

SIGNIFICANT_DIGITS = 5


def figure(value: float) -> str:
    """Plain decimals, with no exponent and no trailing zeros."""
    if not value:
        return "0"
    decimals = min(max(SIGNIFICANT_DIGITS - 1 - math.floor(math.log10(abs(value))), 0), 9)
    text = f"{value:z,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text
