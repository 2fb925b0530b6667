"""The cycles of each case, by least squares."""

from collections import defaultdict
from statistics import fmean

# Where the rows leave it open, a difference goes to the case that is held least firmly.
HOLD_OWN, HOLD_NEW, HOLD_KNOWN = 1e-11, 1e-10, 1e-8
# More rows of one kind than this give it no more say.
MOST_SAY = 8
OF_OPERATIONS = ("long: float64 ", "long: int64 ", "long: cell ", "long: big ")


def grouped(rows):
    groups = defaultdict(list)
    for row in rows:
        groups[row.amounts].append(row.cycles)
    return groups


def predicted(amounts, cycles):
    return sum(cycles.get(case, 0) * amount for case, amount in amounts)


def fit(rows, known, is_free=lambda case: True, holds=None):
    """Whole cycles to add to the known ones. Rounding some first lets the others make up for it.

    `holds` says for some cases how firmly they are held to 0.
    """
    groups, added = grouped(rows), {}
    cases = {case for amounts in groups for case, _ in amounts if is_free(case)}
    counted = {case for amounts in groups for case, amount in amounts if amount != 1}
    own = {case for case in cases if not case[1]}
    for chosen in (counted, own, cases):
        total = {case: known.get(case, 0) + added.get(case, 0) for case in known.keys() | added}
        solution = _solved(groups, total, cases - added.keys(), known, holds or {})
        added |= {case: round(cycles) for case, cycles in solution.items() if case in chosen}
    return added


def _solved(groups, given, free, known, holds):
    matrix, vector = {case: defaultdict(float) for case in free}, defaultdict(float)
    for case in free:
        usual = HOLD_OWN if not case[1] else HOLD_KNOWN if case in known else HOLD_NEW
        matrix[case][case] = holds.get(case, usual)
    for amounts, cycles in groups.items():
        mean = fmean(cycles)
        weight, rest = min(len(cycles), MOST_SAY) / max(mean, 20), mean - predicted(amounts, given)
        terms = [(case, amount) for case, amount in amounts if case in free]
        for case, amount in terms:
            vector[case] += weight * amount * rest
            for other, others in terms:
                matrix[case][other] += weight * amount * others
    # Taking the least connected first keeps the matrix sparse.
    order = sorted(free, key=lambda case: (len(matrix[case]), case))
    for case in order:
        row = matrix[case]
        for other in row.keys() - {case}:
            factor = matrix[other].pop(case) / row[case]
            vector[other] -= factor * vector[case]
            for column, value in row.items():
                if column != case:
                    matrix[other][column] -= factor * value
    solution = {}
    for case in reversed(order):
        row = matrix[case]
        others = sum(value * solution[other] for other, value in row.items() if other != case)
        solution[case] = (vector[case] - others) / row[case]
    return solution


def worst_fits(rows, cycles):
    """For each table, the kind of row that is furthest off: the share, and its cases."""
    worst = {}
    for amounts, measured in grouped(rows).items():
        error = (predicted(amounts, cycles) - fmean(measured)) / max(fmean(measured), 20)
        table, case = min((case for case, _ in amounts), key=lambda case: (":" in case[1], case))
        kinds = (name for (_, name), _ in amounts if name.startswith(OF_OPERATIONS))
        name = next(kinds, case) if table == "native u8" else table
        if abs(error) > abs(worst.get(name, (0,))[0]):
            worst[name] = error, round(fmean(measured)), sorted(case for (_, case), _ in amounts)
    return sorted(worst.items(), key=lambda item: -abs(item[1][0]))
