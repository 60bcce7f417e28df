"""Seeded damage to files: bytes, words and lines of any file, values of JSON and TOML, and members of an archive."""

import io
import json
import re
import tomllib
import zipfile

WORDS = (
    "", " ", "\n", "\t", ",", ";", '"', "'", "#", "=", "(", ")", "[", "]", "{", "}", "<", ">", "\\", "$", "/", ".", "-",
    "0", "-1", "1", "2", "0.0", "1.5", "1,250", "1e-320", "1e15", "1e999", "-1e9", "9" * 30, "9" * 5000, "nan", "inf",
    "true", "null", '""', '"x"', "[]", "[[]]", "[0, 0, 0]", "[1, 2]", "{}", "x", "Z", "x (in)", "mm", "Total", "é", "²",
    "٣", "\0", "\ufeff", "\u2028", "#1", "x" * 400, "(" * 200, "[" * 2000, " " * 3000, '"' * 3001, "1," * 3000,
)  # fmt: skip
VALUES = (None, True, 0, -1, 1, 2, 0.5, 1e-300, 1e15, 10**6, "", "x", "Face1", "Face99", "\ud800", "=1\n<", [], {})
VALUES += ([0, 0, 0], [1, 2], [[]], [None], ["x"], {"x": 1}, [1e15, 0, 0], float("nan"), float("inf"))

_TOKEN = re.compile(rb'"[^"\n]*"|\[[^\[\]\n]*\]|-?\d[\d.]*|\w+|\S')


def spoilt(data, random):
    for _ in range(random.choice([1, 1, 1, 2, 3, 8])):
        data = random.choice([_byte, _word, _word, _word, _word, _line])(data, random) or b"0"
    return data


def _byte(data, random):
    at = random.randrange(len(data) if random.random() < 0.7 else min(len(data), 200))
    ways = (data[:at], data[at:], data[:at] + data[at + random.randint(1, 20) :])
    return random.choice([*ways, *[data[:at] + random.randbytes(random.choice([1, 1, 4])) + data[at + 1 :]] * 3])


def _word(data, random):
    if not (tokens := list(_TOKEN.finditer(data))):
        return data
    token = random.choice(tokens)
    new = random.choice(WORDS).encode() if random.random() < 0.7 else random.choice(tokens)[0]
    if random.random() < 0.1 and len(new) < 50:
        return data.replace(token[0], new)
    return data[: token.start()] + new + data[random.choice([token.start(), *[token.end()] * 3]) :]


def _line(data, random):
    lines = data.split(b"\n")
    at, other = random.randrange(len(lines)), random.randrange(len(lines))
    lines[at : at + 1] = random.choice([[], [lines[at]] * 2, [lines[other]], [lines[other], lines[at]]])
    return b"\n".join(lines)


def spoilt_json(data, random):
    """Mostly keep it JSON, and choose the place from the top down, so that long lists do not take all the damage."""
    if random.random() < 0.15:
        return spoilt(data, random)
    return json.dumps(_values(json.loads(data), random)).encode()


def spoilt_toml(data, random):
    if random.random() < 0.3:
        return spoilt(data, random)
    document = _values(tomllib.loads(data.decode()), random)
    return "".join(f"{json.dumps(key)} = {_toml(value)}\n" for key, value in document.items()).encode()


def _toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{json.dumps(key)} = {_toml(own)}" for key, own in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(_toml, value))}]"
    return "2026-03-12" if value is None else repr(value) if isinstance(value, float) else json.dumps(value)


def _values(document, random):
    holder = document
    while True:
        key = random.choice(list(holder) if isinstance(holder, dict) else range(len(holder)))
        if not (isinstance(holder[key], dict | list) and holder[key]):
            if holder is not document or random.random() < 0.3:
                break
        elif random.random() < 0.12:
            break
        else:
            holder = holder[key]
    if random.random() < 0.15:
        del holder[key]
    else:
        holder[key] = (
            float(holder[key]) if type(holder[key]) is int and random.random() < 0.2 else random.choice(VALUES)
        )
    return document


def spoilt_archive(data, random):
    if random.random() < 0.15:
        return _byte(data, random)
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(stream := io.BytesIO(), "w") as new:
        ours = [name for name in old.namelist() if not name.endswith(".brp")]  # OpenCASCADE parses those
        chief = [name for name in old.namelist() if "sheet" in name or name == "Document.xml"]
        chosen = random.choice([*ours, *chief * len(old.namelist())])
        for name in old.namelist():
            new.writestr(name, spoilt(old.read(name), random) if name == chosen else old.read(name))
    return stream.getvalue()
