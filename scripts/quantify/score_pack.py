"""Score one pack of components in every run."""

from typing import TYPE_CHECKING

from ionweave.pipeline.logs import log_to
from ionweave.quantify.scores.packs import Fit, Pack, score_pack
from ionweave.storage import load, save

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

log_to(snakemake.log[0])
save(snakemake.output.scores, score_pack(load(snakemake.input.pack, Pack), load(snakemake.input.fit, Fit)))
