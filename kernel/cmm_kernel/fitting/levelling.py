"""One step of a minimax fit: a small quadratic programme, solved by Goldfarb and Idnani's dual active sets."""

import numpy as np

from cmm_kernel.geometry.vectors import Floats, Indices
from cmm_kernel.halfspace.compiling import kernel


@kernel
def level(values: Floats, slopes: Floats, bend: Floats, slack: float) -> tuple[Floats, float, Floats]:
    """Minimise max(values + step · slopes) + step · bend · step / 2, for (m, n) slopes and a positive definite bend.

    Return the step, that maximum to within `slack`, and each row's weight in holding it up.
    """
    size, count = slopes.shape
    active, held = np.zeros(size + 2, dtype=np.int64), 1
    for i in range(count):
        if values[i] > values[active[0]]:
            active[0] = i
    state = _balance(values, slopes, bend, active, held, -1)  # the step, the level, and the active rows' weights
    for _ in range(50 * size):
        worst, excess = -1, slack
        for i in range(count):
            height = values[i] - state[size]
            for j in range(size):
                height += slopes[j, i] * state[j]
            if height > excess:
                worst, excess = i, height
        if worst < 0:
            break
        # Weight moves onto the worst row until it is level with the others. Any that runs out of weight leaves.
        while held:
            rate = _balance(values, slopes, bend, active, held, worst)
            fall = rate[size]
            for j in range(size):
                fall -= slopes[j, worst] * rate[j]
            amount, leaving = excess / fall if held <= size and fall > 0.0 else np.inf, -1
            for k in range(held):
                if rate[size + 1 + k] < -1e-11 and -state[size + 1 + k] / rate[size + 1 + k] < amount:
                    amount, leaving = max(-state[size + 1 + k] / rate[size + 1 + k], 0.0), k
            if leaving < 0:
                break
            for j in range(size + 1 + held):
                state[j] += amount * rate[j]
            excess, held = float(excess - amount * fall), held - 1
            active[leaving], state[size + 1 + leaving] = active[held], state[size + 1 + held]
        if held > size:
            break
        active[held], held = worst, held + 1
        state = _balance(values, slopes, bend, active, held, -1)
    weights, step = np.zeros(count), np.empty(size)
    for k in range(held):
        weights[active[k]] = state[size + 1 + k]
    for j in range(size):
        step[j] = state[j]
    return step, float(state[size]), weights


@kernel
def _balance(values: Floats, slopes: Floats, bend: Floats, active: Indices, held: int, entering: int) -> Floats:
    """Return the optimum with the active rows level, or its rate of change with the weight on an `entering` row."""
    size = len(slopes)
    last = size + 1 + held
    system = np.zeros((last, last + 1))
    for j in range(size):
        for k in range(size):
            system[j, k] = bend[j, k]
        system[j, last] = -slopes[j, entering] if entering >= 0 else 0.0
    system[size, last] = 1.0 if entering >= 0 else -1.0
    for k in range(held):
        row = size + 1 + k
        for j in range(size):
            system[row, j] = system[j, row] = slopes[j, active[k]]
        system[row, size] = system[size, row] = -1.0
        system[row, last] = 0.0 if entering >= 0 else -values[active[k]]
    return _solved(system)


@kernel
def _solved(system: Floats) -> Floats:
    """Solve, in place, the equations whose right-hand side is the last column."""
    size = len(system)
    for j in range(size):
        pivot = j
        for i in range(j + 1, size):
            if abs(system[i, j]) > abs(system[pivot, j]):
                pivot = i
        for k in range(j, size + 1):
            system[j, k], system[pivot, k] = system[pivot, k], system[j, k]
        for i in range(j + 1, size):
            factor = system[i, j] / system[j, j]
            for k in range(j + 1, size + 1):
                system[i, k] -= factor * system[j, k]
    answer = np.empty(size)
    for j in range(size - 1, -1, -1):
        rest = system[j, size]
        for k in range(j + 1, size):
            rest -= system[j, k] * answer[k]
        answer[j] = rest / system[j, j]
    return answer
