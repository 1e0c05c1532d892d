"""The types of the arrays that the numerical layer passes round."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
# Positions in another array.
Places = NDArray[np.int64]
