"""What the type of a setting says: its keys if it is a section, and in words what it allows."""

from collections.abc import Iterator
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from msgspec import Meta, Struct

NonEmpty = Annotated[str, Meta(min_length=1)]


def must_be(words: str) -> Meta:
    """Completes "It must be ..." for text, lists and open bounds, where the type alone says too little."""
    return Meta(title=words)


def keys_of(kind: Any) -> dict[str, Any]:
    """A section's keys with their types. Any other setting has none."""
    return kind.__annotations__ if isinstance(kind, type) and issubclass(kind, Struct) else {}


def dotted_keys(kind: Any, prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, inner in keys_of(kind).items():
        yield prefix + name, inner
        yield from dotted_keys(inner, f"{prefix}{name}.")


def arguments(kind: Any, origin: Any) -> tuple[Any, ...]:
    """Those of the Literal, tuple or dict that the type allows, if it allows one."""
    if get_origin(kind) in (Annotated, Union, UnionType):
        return next(filter(None, (arguments(inner, origin) for inner in get_args(kind))), ())
    return get_args(kind) if get_origin(kind) is origin else ()


def holds_text(kind: Any) -> bool:
    return kind is str or any(map(holds_text, get_args(kind)))


def expectation(kind: Any) -> str:
    if get_origin(kind) is Annotated:
        base, *notes = get_args(kind)
        metas = [note for note in notes if isinstance(note, Meta)]
        if titles := [meta.title for meta in metas if meta.title]:
            return titles[-1]
        if base not in (int, float):
            return expectation(base)
        low, high = (f"{bound or 0:f}".rstrip("0").rstrip(".") for bound in (metas[0].ge, metas[0].le))
        number = "a whole number" if base is int else "a number"
        return f"{number}, {low} or more" if metas[0].le is None else f"{number} from {low} to {high}"
    if get_origin(kind) is Literal:
        return "one of " + ", ".join(f'"{choice}"' for choice in get_args(kind))
    if get_origin(kind) not in (Union, UnionType) and kind is not bool:
        raise TypeError(f"{kind} needs bounds or must_be(), to say what it allows")
    options = ["null"] * (NoneType in get_args(kind))
    for option in get_args(kind) or [kind]:
        if option is bool:
            options += ["true", "false"]
        elif option is not NoneType:
            options += get_args(option) if get_origin(option) is Literal else [expectation(option)]
    return f"{', '.join(options[:-1])} or {options[-1]}"
