"""The limits of ISO 286's common tolerance classes, such as H7 and g6, up to 500 mm."""

import re
from bisect import bisect_left

from cmm_kernel.errors import InputError

_UP_TO = (3, 6, 10, 18, 30, 50, 80, 120, 180, 250, 315, 400, 500)
# In µm, for each range of sizes. Five grades on, a tolerance is ten times as wide.
_GRADES = {
    4: (3, 4, 4, 5, 6, 7, 8, 10, 12, 14, 16, 18, 20),
    5: (4, 5, 6, 8, 9, 11, 13, 15, 18, 20, 23, 25, 27),
    6: (6, 8, 9, 11, 13, 16, 19, 22, 25, 29, 32, 36, 40),
    7: (10, 12, 15, 18, 21, 25, 30, 35, 40, 46, 52, 57, 63),
    8: (14, 18, 22, 27, 33, 39, 46, 54, 63, 72, 81, 89, 97),
    9: (25, 30, 36, 43, 52, 62, 74, 87, 100, 115, 130, 140, 155),
    10: (40, 48, 58, 70, 84, 100, 120, 140, 160, 185, 210, 230, 250),
    11: (60, 75, 90, 110, 130, 160, 190, 220, 250, 290, 320, 360, 400),
}
# How far a shaft's nearer limit is below the nominal size, or above it.
_BELOW = {
    "d": (20, 30, 40, 50, 65, 80, 100, 120, 145, 170, 190, 210, 230),
    "e": (14, 20, 25, 32, 40, 50, 60, 72, 85, 100, 110, 125, 135),
    "f": (6, 10, 13, 16, 20, 25, 30, 36, 43, 50, 56, 62, 68),
    "g": (2, 4, 5, 6, 7, 9, 10, 12, 14, 15, 17, 18, 20),
    "h": (0,) * len(_UP_TO),
}
_ABOVE = {
    "k": (0, 1, 1, 1, 2, 2, 2, 3, 3, 4, 4, 4, 5),
    "m": (2, 4, 6, 7, 8, 9, 11, 13, 15, 17, 20, 21, 23),
    "n": (4, 8, 10, 12, 15, 17, 20, 23, 27, 31, 34, 37, 40),
    "p": (6, 12, 15, 18, 22, 26, 32, 37, 43, 50, 56, 62, 68),
}


def fit_limits(nominal: float, form: str, zone: str, grade: str) -> tuple[float, float]:
    """Return the limits in mm. `form` is the letter, perhaps with the grade; `zone` may say "hole" or "shaft"."""
    stated = f"{form}{grade if form[-1:].isalpha() else ''}".replace(" ", "").replace("IT", "")
    match = re.fullmatch(r"([A-Za-z]{1,2})(\d\d?)", stated)
    if not match or not 5 <= int(match[2]) <= 16 or not 0 < nominal <= _UP_TO[-1]:
        raise InputError(f'the limits of the class "{stated}" at {nominal:g} mm are not known')
    letter, number, row = match[1].lower(), int(match[2]), bisect_left(_UP_TO, nominal)
    hole = zone.lower() == "hole" or (zone.lower() != "shaft" and match[1][0].isupper())
    width = _GRADES[number][row] if number in _GRADES else 10 * _GRADES[number - 5][row]
    if letter == "js":
        low = -width / 2
    elif letter in _BELOW:
        low = _BELOW[letter][row] if hole else -_BELOW[letter][row] - width
    elif letter in _ABOVE and not hole:
        low = 0 if letter == "k" and number > 7 else _ABOVE[letter][row]
    elif letter in _ABOVE and (number <= 8 or letter == "p"):
        # In the fine grades a hole fits the next finer shaft as its own letter's shaft would.
        step = width - _GRADES[number - 1][row] if row and number <= (7 if letter == "p" else 8) else 0
        low = (-9 if (letter, number, _UP_TO[row]) == ("m", 6, 315) else step - _ABOVE[letter][row]) - width
    else:
        raise InputError(f'the limits of the class "{stated}" are not known')
    return round(nominal + low / 1000, 9), round(nominal + (low + width) / 1000, 9)
