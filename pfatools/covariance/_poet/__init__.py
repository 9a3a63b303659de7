"""POET: the estimator, its constant, and its matrix in tiles."""
