"""The model behind the recommended list: dense and sparse effects, beside hidden factors.

:class:`Prior` holds its hand-set numbers, and ``result.posterior`` is its fit to a study. In the
source, _mixture.py and _dense.py state the model, _fit.py fits it, and _draws.py draws from it.
"""

from ._prior import Prior

__all__ = ["Prior"]
