"""Record what is needed to repeat the study."""

from typing import TYPE_CHECKING

from ionweave.launch.logs import log_to
from ionweave.launch.provenance import write_provenance

if TYPE_CHECKING:
    from snakemake.iocontainers import snakemake

log_to(snakemake.log[0])
write_provenance(snakemake.output.record, snakemake.params.config)
