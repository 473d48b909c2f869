from dataclasses import dataclass
from typing import Any, NamedTuple

import h5py
import numpy as np
import pytest
from numpy.typing import NDArray

from ionweave.data.errors import InputError
from ionweave.storage import load, replacing, save

AWKWARD = ["", ".", "a/b", "nul\0", "line\nbreak", "β-カゼイン🧬", "\udcff", "NaN"]


class Point(NamedTuple):
    name: str
    position: tuple[int, int]


@dataclass(frozen=True)
class Nested:
    point: Point | None
    absent: Point | None
    path: list[Point]
    named: dict[str, Point]
    pair: tuple[Point, int]
    groups: dict[str, tuple[str, ...]]


@dataclass
class Box:
    content: Any


@dataclass
class Arrays:
    one: NDArray[Any] | None
    many: dict[str, np.ndarray]


def round_trip(tmp_path, value):
    save(tmp_path / "value.h5", value)
    return load(tmp_path / "value.h5", type(value))


def test_file_appears_only_once_it_is_whole(tmp_path):
    path = tmp_path / "new" / "table.tsv.gz"
    with replacing(path) as temporary:
        temporary.write_text("whole")
        assert not path.exists()
        assert temporary.name.endswith(".tsv.gz")
    assert path.read_text() == "whole"
    assert list(path.parent.iterdir()) == [path]


def test_interrupted_write_leaves_the_old_file_and_no_litter(tmp_path):
    path = tmp_path / "table.tsv"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt), replacing(path) as temporary:
        temporary.write_text("half")
        raise KeyboardInterrupt
    assert path.read_text() == "old"
    assert list(tmp_path.iterdir()) == [path]


def test_nested_records_and_tuples_come_back_as_their_own_types(tmp_path):
    point = Point("p", (1, 2))
    value = Nested(point, None, [point, point], {"a/b": point}, (point, 3), {"g": ("x", "y"), "h": ()})
    assert repr(round_trip(tmp_path, value)) == repr(value)


@pytest.mark.parametrize(
    "content", [None, True, 2**80, 0.1, np.nan, -np.inf, [], {}, AWKWARD, {key: [1, None] for key in AWKWARD}]
)
def test_plain_values_come_back_unchanged(tmp_path, content):
    assert repr(round_trip(tmp_path, Box(content)).content) == repr(content)


def test_numpy_scalars_come_back_as_python_ones(tmp_path):
    loaded = round_trip(tmp_path, Box([np.int32(3), np.float32(0.5), np.True_]))
    assert repr(loaded.content) == "[3, 0.5, True]"


def test_long_list_of_any_text_survives(tmp_path):
    point = Point("p", (1, 2))
    value = Nested(None, None, [], {}, (point, 0), {"ions": tuple(AWKWARD * 12_500)})
    assert round_trip(tmp_path, value) == value


@pytest.mark.parametrize(
    "array",
    [
        np.array(2.5),
        np.empty((0, 3), np.int16),
        np.array([True, False]),
        np.array([np.nan, 1], np.float32),
        np.arange(12).reshape(3, 4).T[::2],
    ],
)
def test_arrays_keep_dtype_and_shape_under_any_key(tmp_path, array):
    loaded = round_trip(tmp_path, Arrays(array, dict.fromkeys(AWKWARD, array)))
    assert list(loaded.many) == AWKWARD
    for found in (loaded.one, *loaded.many.values()):
        assert isinstance(found, np.ndarray)
        np.testing.assert_array_equal(found, array, strict=True)


@pytest.mark.parametrize("content", [{1: "a"}, {"a"}, np.array(["text"]), np.array([None])])
def test_what_would_not_come_back_is_refused_when_saving(tmp_path, content):
    with pytest.raises(TypeError):
        save(tmp_path / "value.h5", Box(content))
    assert not list(tmp_path.iterdir())


def test_wrong_kind_is_refused(tmp_path):
    save(tmp_path / "value.h5", Box(1))
    with pytest.raises(InputError, match=r"value\.h5: holds Box, where Point"):
        load(tmp_path / "value.h5", Point)


@pytest.mark.parametrize(("version", "remedy"), [(1, "Upgrade"), (3, "run again")])
def test_other_version_is_refused_with_its_remedy(tmp_path, version, remedy):
    save(tmp_path / "value.h5", Box(1), version=2)
    with pytest.raises(InputError, match=f"version 2.*{remedy}"):
        load(tmp_path / "value.h5", Box, version=version)


def test_missing_and_foreign_files_are_input_errors(tmp_path):
    path = tmp_path / "value.h5"
    with pytest.raises(InputError, match="no such file"):
        load(path, Box)
    path.write_text("ion\tA\n")
    with pytest.raises(InputError, match="cannot be read as HDF5"):
        load(path, Box)
    h5py.File(path, "w").close()
    with pytest.raises(InputError, match="not written by Ionweave"):
        load(path, Box)


def test_changed_number_is_noticed(tmp_path):
    path = tmp_path / "value.h5"
    save(path, Box(np.array([np.pi])))
    path.write_bytes(path.read_bytes().replace(np.float64(np.pi).tobytes(), np.float64(3).tobytes()))
    with pytest.raises(InputError, match="checksum"):
        load(path, Box)
