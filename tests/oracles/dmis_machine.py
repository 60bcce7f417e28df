"""A DMIS reader and a machine that runs what it reads. It shares no code with the writer.

It refuses a statement that it does not know, a label that is defined twice or not at all, and a wrong count of touches.
"""

import math
import re

import numpy as np
from scipy.spatial.transform import Rotation

QUIET = {
    "DMISMN",
    "FILNAM",
    "DISPLY",
    "DEVICE",
    "OPEN",
    "CLOSE",
    "PRCOMP",
    "PTBUFF",
    "FEDRAT",
    "SNSMNT",
    "DECL",
    "ENDIF",
}
PARAMETERS = {"POINT": [6], "PLANE": [6], "LINE": [9], "CIRCLE": [7], "CYLNDR": [7, 8], "CONE": [7], "SPHERE": [4]}
PARAMETERS |= {"PARPLN": [16], "GSURF": [0]}
FEWEST = {"POINT": 1, "LINE": 2, "PLANE": 3, "CIRCLE": 3, "SPHERE": 4, "CYLNDR": 6, "CONE": 6, "PARPLN": 6, "GSURF": 1}


def statements(text):
    """Return (target, word, arguments) for each statement."""
    lines = [line.rstrip() for line in text.splitlines() if not line.lstrip().startswith("$$")]
    found = []
    for line in filter(str.strip, "\n".join(lines).replace("$\n", "").split("\n")):
        pieces = re.findall(r"'(?:[^']|'')*'|[^']+", line)
        assert "".join(pieces) == line, f"unbalanced quotes in {line}"
        line = "".join(piece if piece[0] == "'" else "".join(piece.split()).upper() for piece in pieces)
        if re.fullmatch(r"\(\w+\)", line):
            found.append((line, "LABEL", []))
            continue
        target, word, rest = re.fullmatch(r"(?:([\w()-]+)=)?(\w+)(?:/(.*))?", line).groups()
        found.append((target, word, re.findall(r"'(?:[^']|'')*'|(?:\[[^]]*\]|[^,])+", rest or "")))
    return found


def name(label):
    return re.match(r"\w+\((.*?)\)", label)[1]


def turn(axis, degrees):
    matrix, first, second = np.eye(4), (axis + 1) % 3, (axis + 2) % 3
    matrix[first, first] = matrix[second, second] = math.cos(math.radians(degrees))
    matrix[second, first] = math.sin(math.radians(degrees))
    matrix[first, second] = -matrix[second, first]
    return matrix


class Machine:
    """Runs a program on a perfect part whose `pose`, (4, 4), takes its coordinates to the machine's.

    Given a list of poses, the operator takes the next whenever the program asks whether the part is in place. With no
    pose, the part is wherever the program looks for it. `tips` has each selected ball's offset from the pivot.
    `motion` lists what happens under program control, in the machine's coordinates: ("tool", sensor), ("goto", place)
    and ("touch", start, contact, back).
    """

    def __init__(self, text, pose=None, clumsiness=0.0):
        self.poses = iter(pose) if isinstance(pose, list) else None
        self.parts, self.tips = {}, []
        self.pose, self.clumsiness, self.random = pose, clumsiness, np.random.default_rng(1)
        self.frame, self.mode, self.sensor, self.measuring = np.eye(4), "MAN", None, None
        self.labels, self.frames, self.sensors, self.nominals, self.actuals = set(), {}, {}, {}, {}
        self.datums, self.tolerances, self.settings, self.variables = {}, {}, {}, {}
        self.motion, self.messages, self.output, self.judged, self.manual_touches = [], [], [], [], 0
        program, skipping = statements(text), None
        assert program[0][1] == "DMISMN" and program[-1][1] == "ENDFIL"
        for target, word, arguments in program[:-1]:
            if skipping:
                skipping = None if skipping in (word, target) else skipping
            elif word == "IF":
                skipping = None if self.evaluate(",".join(arguments)) else "ENDIF"
            elif word == "JUMPTO":
                skipping = arguments[0]
            elif word not in QUIET and word != "LABEL":
                if target and "(" in target:
                    assert target not in self.labels, f"{target} is defined twice"
                    self.labels.add(target)
                getattr(self, word)(target, *arguments)
        assert skipping is None and self.measuring is None

    def evaluate(self, expression):
        for word, symbol in {".GT.": ">", ".LT.": "<", ".OR.": " or ", ".NOT.": " not "}.items():
            expression = expression.replace(word, symbol)
        return eval(expression, {"__builtins__": {}, "SQRT": math.sqrt}, self.variables)

    def outward(self, numbers, weight=1):
        return (self.frame @ [*map(float, numbers), weight])[:3]

    def inward(self, vector, weight=1):
        return np.linalg.solve(self.frame, [*vector, weight])[:3]

    def actual(self, label):
        return self.actuals[self.datums[name(label)] if label.startswith("DAT") else name(label)]

    def UNITS(self, _, length, angle):
        assert (length, angle) == ("MM", "ANGDEC")
        self.output.append("UNITS/MM,ANGDEC")

    def MODE(self, _, first, *rest):
        self.mode = first

    def TEXT(self, _, device, words):
        self.messages.append(words[1:-1].replace("''", "'"))

    def PROMPT(self, target, words):
        if self.poses and "in place" in words:
            assert self.mode == "MAN", "the part is moved while the machine is under program control"
            self.pose = next(self.poses)
        self.variables[target] = True

    def ASSIGN(self, target, expression):
        self.variables[target] = self.evaluate(expression)

    def OBTAIN(self, target, label, ordinal):
        kind, point, direction, _ = self.actual(label)
        words = [kind, *["UNBND"] * (kind == "LINE"), "CART", *self.inward(point), *self.inward(direction, 0)]
        self.variables[target] = float(words[int(ordinal) - 1])

    def WRIST(self, target, *words):
        *joints, mount = (piece.split(",") for piece in re.split("ROTCEN,|MNTLEN,", ",".join(words))[1:])
        assert all(joint[9] == "ANGLE" for joint in joints) and not any(map(float, mount))
        self.parts[target] = {joint[10]: np.array(joint[:9] + joint[11:14], float) for joint in joints}

    def SENSOR(self, target, probe, *numbers):
        assert (probe, len(numbers)) == ("PROBE", 7)
        self.parts[target] = np.array(numbers, float)

    def SNSDEF(self, target, probe, kind, system, *numbers):
        if probe == "BUILD":
            self.sensors[name(target)] = (self.parts[kind], self.parts[system])
            return
        assert (probe, kind, system, len(numbers)) in (("PROBE", "INDEX", "POL", 7), ("PROBE", "FIXED", "CART", 7))
        self.sensors[name(target)] = [float(number) for number in numbers]
        self.parts[target] = kind

    def SNSLCT(self, _, label, wrist=None, *words):
        self.sensor = self.sensors[name(label)]
        if wrist:
            (joints, ball), angles = self.sensor, dict(zip(words[::2], map(float, words[1::2]), strict=True))
            offset = ball[:3]
            for joint, numbers in reversed(joints.items()):
                least, most, step = numbers[9:]
                assert least <= angles[joint] <= most and not angles[joint] % step
                offset = numbers[:3] + Rotation.from_rotvec(angles[joint] * numbers[3:6], degrees=True).apply(offset)
            self.sensor = [angles["'A'"], angles["'B'"], ball[6]]
        elif self.parts[label] == "FIXED":
            offset = self.sensor[:3]
        else:
            offset = (turn(2, self.sensor[1]) @ turn(0, -self.sensor[0]))[:3, 2] * -self.sensor[5]
        self.tips.append(np.array(offset))
        self.motion.append(("tool", self.sensor))

    def SNSET(self, _, setting, value):
        self.settings[setting] = float(value)

    def GOTO(self, _, *numbers):
        self.motion.append(("goto", self.outward(numbers[-3:])))

    def FEAT(self, target, kind, *rest):
        numbers = [float(word) for word in rest if word not in ("INNER", "OUTER", "UNBND", "CART")]
        assert len(numbers) in PARAMETERS[kind], f"{target} has {len(numbers)} numbers"
        directed = kind not in ("GSURF", "SPHERE", "PARPLN")
        assert not directed or abs(np.linalg.norm(numbers[3:6]) - 1) < 1e-6
        self.nominals[name(target)] = (kind, self.outward(numbers[3:6], 0) if directed else None, numbers)

    def MEAS(self, _, kind, label, count):
        assert self.measuring is None and self.nominals[name(label)][0] == kind and int(count) >= FEWEST[kind]
        self.measuring = (name(label), int(count), [])

    def PTMEAS(self, _, system, *numbers):
        point, normal = self.outward(numbers[:3]), self.outward(numbers[3:], 0)
        true_point, true_normal = point, normal
        if self.pose is not None:
            true_point, true_normal = (self.pose @ [*map(float, n), w] for n, w in ((numbers[:3], 1), (numbers[3:], 0)))
            true_point, true_normal = true_point[:3], true_normal[:3]
        if self.mode == "MAN" and self.pose is not None:
            self.manual_touches += 1
            flat = self.nominals[self.measuring[0]][0] != "CIRCLE"
            contact = true_point + flat * np.cross(true_normal, self.random.normal(0, self.clumsiness, 3))
        else:
            contact = point + normal * ((true_point - point) @ true_normal) / (normal @ true_normal)
            assert (point - contact) @ normal <= self.settings["SEARCH"], "the probe finds no surface"
            centre = self.sensor[-1] / 2 * normal
            start, back = point + centre + self.settings["APPRCH"] * normal, self.settings["RETRCT"] * normal
            self.motion.append(("touch", start, contact + centre, contact + centre + back))
        self.measuring[2].append(contact)

    def ENDMES(self, _):
        (label, count, points), self.measuring = self.measuring, None
        assert len(points) == count, f"{label} has {len(points)} touches, not {count}"
        kind, direction, _ = self.nominals[label]
        points = np.array(points)
        centre = points.mean(axis=0)
        if kind in ("PLANE", "CIRCLE"):
            axes = np.linalg.svd(points - centre)[2]
            direction = axes[2] * np.sign(axes[2] @ direction)
        if kind == "CIRCLE":
            flat = (points - centre) @ axes[:2].T
            centre = centre + np.linalg.lstsq(np.c_[2 * flat, np.ones(count)], (flat**2).sum(axis=1))[0][:2] @ axes[:2]
        if kind == "LINE":
            direction = (points[-1] - points[0]) / np.linalg.norm(points[-1] - points[0])
        self.actuals[label] = (kind, centre, direction, points)

    def CONST(self, _, kind, label, method, first, second):
        (_, p, d, _), (_, q, e, _) = self.actual(first), self.actual(second)
        if method == "BF":
            point, direction = p, (q - p) / np.linalg.norm(q - p)
        elif kind == "LINE":
            direction = np.cross(d, e) * np.sign(np.cross(d, e) @ self.nominals[name(label)][1])
            point = np.linalg.solve([d, e, direction], [d @ p, e @ q, direction @ p])
        else:
            point, direction = p + d * ((q - p) @ e) / (d @ e), e
        self.actuals[name(label)] = (kind, point, direction, [])

    def DATDEF(self, _, *labels):
        assert all(name(label) in self.actuals for label in labels[:-1])
        assert name(labels[-1]) not in self.datums, f"{labels[-1]} is defined twice"
        self.datums[name(labels[-1])] = name(labels[0])

    def DATSET(self, target, *words):
        if words == ("MCS",):
            self.frame = np.eye(4)
        else:
            assert words[1:] == ("ZDIR",)
            z = self.actual(words[0])[2]
            y = np.cross(z, self.frame[:3, 0]) / np.linalg.norm(np.cross(z, self.frame[:3, 0]))
            self.frame = self.frame.copy()
            self.frame[:3, :3] = np.column_stack([np.cross(y, z), y, z])

    def ROTATE(self, target, axis, by, *towards):
        if towards:
            assert (axis, towards) == ("ZAXIS", ("XDIR",))
            x, y, _ = self.inward(self.actual(by)[2], 0)
            by = math.degrees(math.atan2(y, x))
        self.frame = self.frame @ turn("XYZ".index(axis[0]), float(by))

    def TRANS(self, target, *words):
        shift = np.eye(4)
        for word, by in zip(words[::2], words[1::2], strict=True):
            axis = "XYZ".index(word[0])
            shift[axis, 3] = self.inward(self.actual(by)[1])[axis] if "(" in by else float(by)
        self.frame = self.frame @ shift

    def SAVE(self, _, label):
        assert f"D({name(label)})" in self.labels
        self.frames[name(label)] = self.frame

    def RECALL(self, _, label):
        self.frame = self.frames[name(label)]

    def TOL(self, target, kind, *words):
        assert all(name(word) in self.datums for word in words if word.startswith("DAT("))
        self.tolerances[name(target)] = (kind, *words)

    def OUTPUT(self, _, feature, *tolerances):
        label, (kind, centre, direction, points) = name(feature), self.actual(feature)
        self.judged += [(label, *self.tolerances[name(tolerance)]) for tolerance in tolerances]
        self.output.append(f"OUTPUT/{','.join([feature, *tolerances])}")
        if span := re.search(r"\[(\d+),(\d+)\]", feature):
            for index in range(int(span[1]), int(span[2]) + 1):
                x, y, z = self.inward(points[index - 1])
                self.output.append(f"FA({label})[{index}]=FEAT/{kind},PTDATA,CART,{x:.8f},{y:.8f},{z:.8f}")
        elif kind in ("POINT", "PLANE"):
            numbers = ",".join(f"{value:.8f}" for value in (*self.inward(centre), *self.inward(direction, 0)))
            self.output.append(f"FA({label})=FEAT/{kind},CART,{numbers}")

    def output_text(self):
        return "\n".join(["FILNAM/'results',05.2", *self.output, "ENDFIL", ""])
