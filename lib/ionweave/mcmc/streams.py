"""Random streams named by what they are for, so that draws never depend on how work is shared out."""

import hashlib
import json
import operator

import numpy as np


def stream(seed: int, *key: int | str) -> np.random.Generator:
    """The generator of one piece of work, such as `stream(seed, "proteins", chain, block)`."""
    # SeedSequence alone would confuse (1,) with (1, 0), and (2**32,) with (0, 1). JSON keeps keys apart.
    name = json.dumps([part if isinstance(part, str) else operator.index(part) for part in (seed, *key)])
    entropy = int.from_bytes(hashlib.sha256(name.encode()).digest(), "little")
    return np.random.Generator(np.random.SFC64(entropy))
