"""The text of a DMIS program: labels, strings, comments and long lines."""

import re
import textwrap
from collections.abc import Iterable
from string import ascii_uppercase

from cmm_kernel.formats.program_text import decimals, plain
from cmm_kernel.geometry.vectors import Floats, Vector

_WIDTH = 80


class Statements:
    def __init__(self, mirror: Floats, letters: Iterable[str]) -> None:
        self.mirror = mirror  # (3, 3): gives the part's coordinates the machine's hand
        self._lines: list[str] = []
        self._labels: set[str] = set()
        self._letters, self._datums = set(letters), set[str]()  # the drawing's datums, and those that are defined

    def add(self, *statements: str) -> None:
        for statement in statements:
            while len(statement) > _WIDTH:
                cut = statement.rfind(",", 0, _WIDTH - 1) + 1 or _WIDTH - 1
                self._lines.append(statement[:cut] + "$")
                statement = statement[cut:]
            self._lines.append(statement)

    def xyz(self, vector: Vector, places: int = 7) -> str:
        """Return a point or a direction of the part as the program states it."""
        return decimals(self.mirror @ vector, places)

    def comment(self, words: str) -> None:
        # A dollar at the end of a line would join the next statement to the comment.
        self._lines += [f"$$ {line}" for line in textwrap.wrap(plain(words).replace("$", "S"), _WIDTH - 3)]

    def heading(self, words: str) -> None:
        self._lines.append("")
        self.comment(words)

    def text(self, device: str, words: str) -> None:
        """Send words to the operator ("OPER") or to the output ("OUTFIL")."""
        self.add(*(f"TEXT/{device},{quoted(line)}" for line in textwrap.wrap(plain(words), 60)))

    def label(self, name: str) -> str:
        """Return a label like `name` that the program has not used."""
        stem = re.sub(r"[^A-Z0-9]+", "_", plain(name).upper()).strip("_")[:24] or "F"
        stem = stem if stem[0].isalpha() else f"F{stem}"
        label, count = stem, 1
        while label in self._labels:
            count += 1
            label = f"{stem}_{count}"
        self._labels.add(label)
        return label

    def datum(self, letter: str | None = None) -> str:
        """Return a datum label that the program has not used: the drawing's `letter` if it can be, or else a spare."""
        firsts = (letter or "Z")[0] + ascii_uppercase
        spares = (first + second for first in firsts for second in ascii_uppercase)
        if letter is None or letter in self._datums:
            letter = next(spare for spare in spares if spare not in self._letters | self._datums)
        self._datums.add(letter)
        return letter

    def __str__(self) -> str:
        return "\r\n".join(self._lines) + "\r\n"


def quoted(words: str, most: int = 64) -> str:
    """Return a DMIS string of at most `most` characters between its quotes."""
    words = plain(words)
    while len(words) + words.count("'") > most:
        words = words[:-1]
    return "'" + words.replace("'", "''") + "'"
