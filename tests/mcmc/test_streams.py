import os
import subprocess
import sys

import numba
import numpy as np
import pytest

from ionweave.mcmc.streams import stream


def test_stream_is_the_same_in_another_process():
    code = "from ionweave.mcmc.streams import stream; print(stream(1, 'proteins', 2).random())"
    printed = subprocess.check_output([sys.executable, "-c", code], env=os.environ | {"PYTHONHASHSEED": "7"})
    assert float(printed) == stream(1, "proteins", 2).random()


def test_keys_that_join_alike_give_different_streams():
    keys = [(), (0,), (0, 0), ("",), (1, 23), (12, 3), (123,), ("123",), ("ab", "c"), ("a", "bc"), ("abc",)]
    keys += [(2**32,), (0, 1), (1, 0), (-1,), ('ab", "c',)]
    assert len({stream(seed, *key).random() for seed in (0, 1) for key in keys}) == 2 * len(keys)


def test_numpy_integers_name_the_same_stream_as_python_ones():
    assert stream(np.int64(1), np.int32(2)).random() == stream(1, 2).random()


def test_float_key_is_refused_rather_than_rounded():
    with pytest.raises(TypeError):
        stream(1, 0.5)


def test_compiled_code_advances_the_same_stream():
    rng = stream(1)
    first = numba.njit(lambda generator: generator.random())(rng)
    assert [first, rng.random()] == stream(1).random(2).tolist()
