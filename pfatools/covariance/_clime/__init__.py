"""CLIME: the estimator, its path of penalties, and the solvers of its linear programs."""
