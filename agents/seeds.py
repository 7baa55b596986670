"""Seeds for training, validation and testing, which never overlap.

| Split | Seeds |
|---|---|
| validation | from 1e14 to 2e14 |
| test | from 2e14 to 3e14 |
| training | all others |

An environment that is reset without a seed takes one of at least 2**63, so training meets the
other two splits only if it asks for one of their seeds.
"""

import zlib

from obsrp import fields

MAX_INDEX = 10**8 - 1

_FIRST_SEED = {"validation": 10**14, "test": 2 * 10**14}
SPLITS = tuple(_FIRST_SEED)
_BLOCKS = 10**6


def evaluation_seed(setting_name: str, index: int, split: str = "test") -> int:
    """The seed of a setting's instance number `index`.

    Each name has its own block of seeds. Shared seeds would give two settings the same arrivals,
    and make an interval over both too narrow.
    """
    first = _FIRST_SEED[fields.choice(split, "split", SPLITS)]
    block = zlib.crc32(setting_name.encode()) % _BLOCKS
    return first + block * (MAX_INDEX + 1) + fields.integer(index, "the seed", 0, MAX_INDEX)


def training_seed(seed: int, stream: int) -> int:
    """The first of 2**20 seeds for one stream of the training run with this seed."""
    return 2**63 + (fields.integer(seed, "seed", 0, 2**32 - 1) << 30) + (stream % 2**10 << 20)
