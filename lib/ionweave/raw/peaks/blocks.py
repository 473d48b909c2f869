"""Cutting a pack's ions into blocks, and joining them again."""

import math

import numpy as np

from ionweave.data.arrays import Integers
from ionweave.raw.peaks.sampler.model import Block, Sites, Traces
from ionweave.raw.peaks.windows import take_ranges


def split_block(whole: Block, ions: Integers, block_cells: int) -> list[Integers]:
    """These ions, in groups of about equal work. From three on they come in sixes, for 2 and 3 ranks."""
    cells = np.diff(whole.first)[ions]
    count = math.ceil(cells.sum() / block_cells)
    count = count if count < 3 else 6 * math.ceil(count / 6)
    work = np.cumsum(np.diff(whole.traces.first[whole.first])[ions] + 20 * cells)
    edges = np.searchsorted(work, np.linspace(0, work.max(initial=0), count + 1)[1:-1])
    return [group for group in np.split(ions, edges) if len(group)]


def take_ions(whole: Block, ions: Integers) -> tuple[Block, Integers]:
    """A block of these ions, and the cells that it took."""
    first, cells = take_ranges(whole.first, ions)
    starts, scans = take_ranges(whole.traces.first, cells)
    traces = Traces(
        starts, *(each[scans] for each in whole.traces[1:5]), *(each[cells] for each in whole.traces[5:])
    )
    sites, ion = (
        Sites(*(each[cells] for each in whole.sites)),
        np.repeat(np.arange(len(ions)), np.diff(first)),
    )
    by_ion = whole.level[ions], whole.covariates[ions], whole.group[ions]
    return Block(traces, sites, first, ion, whole.run[cells], whole.qc[cells], *by_ion), cells


def join_blocks(blocks: list[Block]) -> Block:
    def starts(firsts: list[Integers]) -> Integers:
        return np.append(0, np.cumsum(np.concatenate([np.diff(each) for each in firsts])))

    def joined(records: list, start: int, stop: int) -> list:
        return [np.concatenate([record[k] for record in records]) for k in range(start, stop)]

    traces, first = [block.traces for block in blocks], starts([block.first for block in blocks])
    return Block(
        Traces(starts([each.first for each in traces]), *joined(traces, 1, 7)),
        Sites(*joined([block.sites for block in blocks], 0, 2)),
        first,
        np.repeat(np.arange(len(first) - 1), np.diff(first)),
        *joined(blocks, 4, 9),
    )
