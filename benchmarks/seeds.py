"""The run's seed. It lives in the environment, so that child processes draw the same instances."""

import os
import secrets
import zlib

import numpy as np

VARIABLE = "MOTVIZ_BENCH_SEED"


def run_seed(given: int | None = None) -> int:
    """The seed of this run: the one given, the one in use, or a new one."""
    if given is not None:
        os.environ[VARIABLE] = str(given)
    return int(os.environ.setdefault(VARIABLE, str(secrets.randbelow(10**6))))


def generator(*instance: object) -> np.random.Generator:
    """Random numbers that depend on the run's seed and the instance's name, and on nothing else."""
    return np.random.default_rng([run_seed(), zlib.crc32(repr(instance).encode())])
