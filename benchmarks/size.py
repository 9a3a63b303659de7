"""Count the package's lines, and the files whose functions ``fit(X, groups=g).select()`` calls.

Run ``python benchmarks/size.py``.
"""

import sys
from pathlib import Path

import numpy as np

import pfatools as pfa

ROOT = Path(pfa.__file__).parent
X, groups = pfa.simulation.model(1, p=1000, rng=0).sample(40, rng=1), np.arange(40) % 2
X[groups == 1, :50] += 2
pfa.fit(X, groups=groups).select(0.1)  # Imports run code too.

called = set()
sys.setprofile(lambda frame, *_: called.add(frame.f_code))
pfa.fit(X, groups=groups).select(0.1)
sys.setprofile(None)

ours = [code for code in called if ROOT in Path(code.co_filename).parents]
lines = sum(path.read_text(encoding="utf-8").count("\n") for path in ROOT.rglob("*.py"))
print(f"{lines:,} lines; {len({code.co_filename for code in ours})} files on the path")
