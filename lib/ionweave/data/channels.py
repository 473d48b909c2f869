"""The reporter channels of TMT and iTRAQ, however a tool spells them."""

import re
from collections.abc import Sequence

_PRO = ["126", *(f"{mass}{kind}" for mass in range(127, 135) for kind in "NC"), "135N"]
KITS = {
    2: ["126", "127"],
    4: ["114", "115", "116", "117"],
    6: ["126", "127", "128", "129", "130", "131"],
    8: ["113", "114", "115", "116", "117", "118", "119", "121"],
    10: [*_PRO[:9], "131"],
    **{size: _PRO[:size] for size in (11, 16, 18)},
}
REPORTER = r"1[1-3]\d(?:[ ._]?[NC]D?|D)?"
_NAMED = re.compile(rf"(?<!\d)({REPORTER})(?![\dA-Z])", re.IGNORECASE)
_NUMBERED = re.compile(r"(?:channel[ ._]*)?(\d{1,2})", re.IGNORECASE)


def reporter(name: str) -> str:
    """127N for TMT10plex-127n. A name that holds no reporter stays as it is."""
    found = _NAMED.findall(name)
    return re.sub(r"[ ._]", "", found[-1]).upper() if found else name


def reporters(names: Sequence[str], size: int | None = None) -> list[str]:
    """Channels that are numbered from 0 or from 1 get their reporters, if a kit has `size` channels."""
    if not all(found := [_NUMBERED.fullmatch(name) for name in names]):
        return [reporter(name) for name in names]
    numbers = [int(each[1]) for each in found if each]
    size = size or len(set(numbers))
    first = min(min(numbers), 1) if max(numbers) < size else 1
    kit = KITS.get(size, [])
    return [kit[n - first] if 0 <= n - first < len(kit) else str(n - first + 1) for n in numbers]


def find_channel(channel: str, among: Sequence[str]) -> int | None:
    """131 and 131N are one channel, as 127 and 127N are in a kit with no 127C."""
    if channel in among:
        return list(among).index(channel)
    like = [at for at, each in enumerate(among) if channel in (each.rstrip("NC"), each + "N", each + "C")]
    if len(like) == 1 and (channel + among[like[0]]).count("131C") == 0:
        return like[0]
    return list(among).index("131N") if channel == "131" and "131N" in among else None
