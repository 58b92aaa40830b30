"""A sound table, to which each test adds a column of its own."""

import numpy as np
import pandas as pd

N = 400
TRUTH, KNOWN = np.arange(N) % 2, np.arange(N) < 80
X = (10 + np.random.default_rng(0).standard_normal((N, 3)) + TRUTH[:, None]).round(3)
FRAME = pd.DataFrame(X, columns=list("abc")).assign(
    label=np.where(KNOWN, np.array(["no", "yes"])[TRUTH], "")
)
