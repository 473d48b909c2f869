"""What every rank runs to time the tree's particle step: `particle_step.py RANKS FILE` writes the seconds."""

import sys
import timeit
from pathlib import Path

from ionweave.mcmc.ranks import lead
from ionweave.mcmc.streams import stream
from ionweave.metaproteins.options import Options
from ionweave.metaproteins.problem import PARTICLE_LINEAGES
from ionweave.metaproteins.tree.coalescent import linkage_tree
from ionweave.metaproteins.tree.particles import redraw_top
from ionweave.simulate.latent import VIRAL

with lead(int(sys.argv[1])) as ranks:
    rng = stream(1)
    leaves = rng.standard_normal((VIRAL.proteins, VIRAL.runs))
    tree = linkage_tree(leaves, rng)
    seconds = timeit.repeat(
        lambda: redraw_top(tree, leaves, PARTICLE_LINEAGES, Options().particles, ranks, rng),
        number=20,
        repeat=7,
    )
    Path(sys.argv[2]).write_text(str(sorted(seconds)[3] / 20))
