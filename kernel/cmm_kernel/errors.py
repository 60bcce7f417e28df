"""The one error that users are meant to see."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input. The message names the file, the place and the cause."""


@contextmanager
def located(place: object) -> Iterator[None]:
    """Put `place`, such as a file's name, before the message of any `InputError` raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def listing(words: Iterable[object], last: str = "and") -> str:
    """Return the words as a sentence lists them: "A, B and C"."""
    items = [str(word) for word in words]
    return f"{', '.join(items[:-1])} {last} {items[-1]}" if len(items) > 1 else "".join(items)


def unknown(what: str, word: object, choices: Iterable[str]) -> InputError:
    """Return the error for a `word` that is none of `choices`, with the likeliest one if it looks like a slip."""
    known = list(choices)
    close = get_close_matches(str(word), known, n=1)
    hint = f'Did you mean "{close[0]}"?' if close else f"Use {listing(known, 'or')}." if known else "None is defined."
    return InputError(f'unknown {what} "{word}". {hint}')
