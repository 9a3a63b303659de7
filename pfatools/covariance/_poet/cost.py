"""How long POET takes, from the sizes alone."""


def poet_seconds(n: int, p: int, k: int = 1) -> float:
    """Predict the seconds that two cores take for POET's ``k`` leading eigenpairs.

    The figure depends on no clock and no machine, so a decision that rests on it can be repeated.
    """
    if k == 0:
        return 0.0
    # Nanoseconds of one core for each entry above the diagonal, as measured on an AMD EPYC.
    one_pass = 0.045 * n + 0.045 * k + 1.7
    return 1e-9 * (3.3 * one_pass + 2.5) * p**2 / 4
