"""Open whatever was saved: a fit, or a stress-strength result with its two."""

import json
import os

from relzoo.inference import storage
from relzoo.inference.fit import Fit
from relzoo.risk.interference import StressStrength


def load(path: str | os.PathLike[str]) -> Fit | StressStrength:
    """Open a file that `Fit.save`, or the ``save`` of a stress-strength result, wrote.

    Raises
    ------
    InputError
        If the file is missing, damaged, not a fit, or from a later release.
    """
    tree = storage.open_tree(path)
    if (pair := json.loads(tree.attrs["relzoo"]).get("stress_strength")) is None:
        return Fit(**storage.from_tree(tree))
    stress, strength = (
        pair["fixed"].get(role) or Fit(**storage.from_tree(tree[role])) for role in ("stress", "strength")
    )
    return StressStrength(stress, strength, pair["limit"], pair["seed"])
