"""Files that appear whole or not at all, and records kept in HDF5 without pickle.

A record is a dataclass or a NamedTuple. An array becomes a dataset; a record, or a list or dict that holds
arrays or records, becomes a group; anything else becomes JSON, which unlike HDF5's strings takes any text.

A file has one writer, and no reader until it is whole. So none is locked, which Lustre and NFS may not allow.
"""

import dataclasses
import hashlib
import json
import shutil
import uuid
import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, TypeVar, Union, get_args, get_origin, get_type_hints

import h5py
import numpy as np

from ionweave.chunks import HELD_BYTES, in_chunks, mapped
from ionweave.data.errors import InputError

T = TypeVar("T")

_REMEDY = "Delete it and run again."
_ALIGNED = {"alignment_threshold": 4096, "alignment_interval": 64}  # NumPy is slow on a misaligned map
_SCALARS = (str, int, float, NoneType, np.generic)


@contextmanager
def replacing(path: str | Path) -> Iterator[Path]:
    """Yield a temporary sibling of `path`, which takes its place on success and is removed on failure.

    It may be made a folder, if `path` is not there or is an empty one.
    """
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    # The name keeps its ending, from which many writers choose their format.
    temporary = path.with_name(f".{uuid.uuid4().hex[:12]}.{path.name}")
    try:
        yield temporary
        temporary.replace(path)
    finally:
        remove(temporary)


def remove_unfinished(out: Path) -> None:
    """Delete what `replacing` left in a results folder when its process was killed."""
    name = f".{'[0-9a-f]' * 12}.*"
    for path in [*out.glob(name), *out.glob(f"posterior/{name}"), *out.glob(f"work/**/{name}")]:
        remove(path)


def remove(path: Path) -> None:
    if path.is_dir():
        shutil.rmtree(path)
    path.unlink(missing_ok=True)


def checksum(path: str | Path) -> str:
    """The SHA-256 of a file."""
    with open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@contextmanager
def create_versioned(path: str | Path, kind: str, version: int) -> Iterator[h5py.File]:
    """Write an HDF5 file atomically, marked with what it holds and the version of its format."""
    # From 1.8 on, HDF5's layout has checksums on its own metadata.
    with (
        replacing(path) as temporary,
        h5py.File(temporary, "w", libver=("v108", "v110"), locking=False, **_ALIGNED) as file,
    ):
        file.attrs["kind"] = np.bytes_(kind.encode())
        file.attrs["format_version"] = version
        yield file


@contextmanager
def open_versioned(
    path: str | Path, kind: str, version: int, oldest: int | None = None
) -> Iterator[h5py.File]:
    """Open a file written by `create_versioned`, refusing any other kind or version.

    With `oldest`, the versions from that one on are taken too.
    """
    if not Path(path).exists():
        raise InputError(f"{path}: no such file. Check the path, or run the stage that writes it.")
    try:
        file = _open_unlocked(path)
    except OSError as error:
        raise InputError(f"{path}: cannot be read as HDF5 ({error}). {_REMEDY}") from error
    with file:
        try:
            found_kind, found_version = file.attrs["kind"].decode(), int(file.attrs["format_version"])
        except (AttributeError, KeyError, OSError, RuntimeError) as error:
            raise InputError(f"{path}: damaged, or not written by Ionweave. Check the path.") from error
        if found_kind != kind:
            raise InputError(f"{path}: holds {found_kind}, where {kind} was expected. Check the path.")
        if not (oldest or version) <= found_version <= version:
            remedy = "Upgrade Ionweave to read it." if found_version > version else _REMEDY
            raise InputError(
                f"{path}: has format version {found_version}, but this Ionweave reads {version}. {remedy}"
            )
        yield file


def _open_unlocked(path: str | Path) -> h5py.File:
    try:
        return h5py.File(path, "r", locking=False)
    except OSError:  # HDF5 refuses that if this process has the file open with a lock, as ArviZ leaves it
        return h5py.File(path, "r")


def save(path: str | Path, value: object, *, version: int = 1) -> None:
    """Write a record atomically. Raise `version` whenever its fields change."""
    if not _is_record(type(value)):
        raise TypeError(f"only a dataclass or a NamedTuple can be saved, not {type(value).__name__}")
    with create_versioned(path, type(value).__name__, version) as file:
        _write_fields(file, value)


def load_fields(kind: type[T], paths: Mapping[str, str | Sequence[str]]) -> T:
    """A record whose fields are mapped from files of their own. A field that has no file is None."""
    fields = {}
    for name, hint in get_type_hints(kind).items():
        files = [paths[name]] if isinstance(paths.get(name), str) else paths.get(name, [])
        records = [load_mapped(str(path), (get_args(hint) or [hint])[0]) for path in files]
        fields[name] = records if get_origin(hint) is list else next(iter(records), None)
    return kind(**fields)


def load_mapped(path: str | Path, kind: type[T]) -> T:
    """A record whose large arrays stay in the file, as `chunks` has it. They cannot be written to."""
    return load(path, kind, held_bytes=HELD_BYTES)


def load(
    path: str | Path,
    kind: type[T],
    *,
    version: int = 1,
    oldest: int | None = None,
    held_bytes: float = np.inf,
) -> T:
    """Rebuild a saved record from the type hints of `kind`."""
    with open_versioned(path, kind.__name__, version, oldest) as file:
        try:
            return _read_fields(file, kind, held_bytes)
        except (KeyError, OSError, RuntimeError, ValueError) as error:
            raise InputError(f"{path}: damaged or out of date ({error}). {_REMEDY}") from error


def _is_record(kind: Any) -> bool:
    return dataclasses.is_dataclass(kind) or hasattr(kind, "_fields")


def _field_names(kind: Any) -> list[str]:
    if dataclasses.is_dataclass(kind):
        return [field.name for field in dataclasses.fields(kind) if field.init]
    return list(kind._fields)


def _is_plain(value: object) -> bool:
    """Whether JSON can hold the value."""
    if isinstance(value, _SCALARS):
        return True
    if isinstance(value, dict):
        if not all(isinstance(key, str) for key in value):
            raise TypeError("only dicts with text keys can be saved")
        return all(map(_is_plain, value.values()))
    return isinstance(value, list | tuple) and not _is_record(type(value)) and all(map(_is_plain, value))


def _write_fields(group: h5py.Group, record: object) -> None:
    for name in _field_names(type(record)):
        _write(group, name, getattr(record, name))


def _write(parent: h5py.Group, name: str, value: object) -> None:
    if isinstance(value, np.ndarray):
        if value.dtype.kind not in "biufc":
            raise TypeError(f"{name}: cannot save an array of {value.dtype}; keep text in a list")
        _write_array(parent, name, value)
        form = "array"
    elif _is_record(type(value)):
        _write_fields(parent.create_group(name), value)
        form = "record"
    elif _is_plain(value):
        text = json.dumps(value, default=lambda scalar: scalar.item())
        _write_array(parent, name, np.frombuffer(text.encode(), np.uint8))
        form = "json"
    elif isinstance(value, dict):
        # Keys cannot name the members: HDF5 gives "/", "." and "" meanings of its own.
        group = parent.create_group(name)
        _write(group, "keys", list(value))
        _write(group, "values", list(value.values()))
        form = "dict"
    elif isinstance(value, list | tuple):
        group = parent.create_group(name)
        for index, item in enumerate(value):
            _write(group, str(index), item)
        form = "list"
    else:
        raise TypeError(f"{name}: cannot save a {type(value).__name__}")
    parent[name].attrs["form"] = np.bytes_(form)


def _write_array(parent: h5py.Group, name: str, array: np.ndarray) -> None:
    if array.nbytes <= HELD_BYTES:
        dataset = parent.create_dataset(name, data=np.asarray(array, order="C"))
    else:
        dataset = parent.create_dataset(name, array.shape, array.dtype)
        for rows in in_chunks(array):
            dataset[rows] = array[rows]
    dataset.attrs["crc32"] = _crc(array)


def _read_array(dataset: h5py.Dataset, held_bytes: float = np.inf) -> np.ndarray:
    if dataset.nbytes <= held_bytes:
        array = dataset[...]
    else:
        with open(dataset.file.filename, "rb") as file:
            array = mapped(file, dataset.shape, dataset.dtype, dataset.id.get_offset())
    if _crc(array) != dataset.attrs["crc32"]:
        raise ValueError(f"wrong checksum in {dataset.name}")
    return array


def _crc(array: np.ndarray) -> int:
    crc, array = 0, np.atleast_1d(array)
    for rows in in_chunks(array):
        crc = zlib.crc32(np.ascontiguousarray(array[rows]).data, crc)
    return crc


def _read_fields(group: h5py.Group, kind: type[T], held_bytes: float) -> T:
    hints = get_type_hints(kind)
    # A field whose default is None can be added to a record without outdating its files.
    names = [name for name in _field_names(kind) if name in group or getattr(kind, name, ...) is not None]
    return kind(**{name: _read(group[name], hints.get(name, Any), held_bytes) for name in names})


def _read(node: h5py.Group | h5py.Dataset, hint: Any, held_bytes: float) -> Any:
    hint = _without_none(hint)
    match node.attrs["form"]:
        case b"array":
            return _read_array(node, held_bytes)
        case b"json":
            return _restore_tuples(json.loads(_read_array(node).tobytes()), hint)
        case b"record":
            if not _is_record(hint):
                raise TypeError(f"{node.name}: its type hint must name one record type, not {hint}")
            return _read_fields(node, hint, held_bytes)
        case b"dict":
            values = [_read(item, _item_hint(hint, 0), held_bytes) for item in _members(node["values"])]
            return dict(zip(_read(node["keys"], Any, held_bytes), values, strict=True))
        case b"list":
            items = [
                _read(item, _item_hint(hint, index), held_bytes) for index, item in enumerate(_members(node))
            ]
            return tuple(items) if _is_tuple(hint) else items
    raise ValueError(f"unknown form of {node.name}")


def _members(group: h5py.Group) -> list[h5py.Group | h5py.Dataset]:
    return [group[str(index)] for index in range(len(group))]


def _restore_tuples(value: Any, hint: Any) -> Any:
    """JSON reads every sequence back as a list."""
    if not isinstance(value, list | dict):
        return value
    hint = _without_none(hint)
    if hint == list[str]:
        return value
    if isinstance(value, dict):
        return {key: _restore_tuples(item, _item_hint(hint, 0)) for key, item in value.items()}
    items = [_restore_tuples(item, _item_hint(hint, index)) for index, item in enumerate(value)]
    return tuple(items) if _is_tuple(hint) else items


def _without_none(hint: Any) -> Any:
    if get_origin(hint) not in (Union, UnionType):
        return hint
    options = [option for option in get_args(hint) if option is not NoneType]
    return options[0] if len(options) == 1 else Any


def _is_tuple(hint: Any) -> bool:
    return tuple in (hint, get_origin(hint))


def _item_hint(hint: Any, index: int) -> Any:
    """The hint for a sequence's item, or for a dict's values."""
    arguments = [argument for argument in get_args(hint) if argument is not Ellipsis]
    if not arguments:
        return Any
    return arguments[index] if _is_tuple(hint) and index < len(arguments) else arguments[-1]
