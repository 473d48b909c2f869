# The including file gives FRACTIONS, their count, and a fraction's `curve_sources` and `curve_source`.

from dataclasses import asdict

from ionweave.raw.alignment.options import choose_options

WARP_SCHEDULE = {key: config["alignment"][key] for key in ("warmup", "draws", "thin")}


rule prepare_alignment:
    input:
        runs=curve_sources,
    output:
        prepared="work/alignment/{fraction,[0-9]+}/prepared.h5",
    log:
        "logs/prepare_alignment/{fraction}.log",
    conda:
        "../../envs/ionweave.yaml"
    resources:
        mem_mb=memory(1000, 8),
        runtime=minutes(0.5),
    params:
        source=curve_source,
        options=lambda wildcards: asdict(choose_options(config["alignment"])),
        seed=config["seed"],
        version=__version__,
    script:
        "../../scripts/prepare_alignment.py"


rule sample_warps:
    input:
        prepared="work/alignment/{fraction}/prepared.h5",
    output:
        chain="work/alignment/{fraction,[0-9]+}/chain.{chain,[0-9]+}.h5",
    log:
        "logs/sample_warps/{fraction}.{chain}.log",
    conda:
        "../../envs/ionweave.yaml"
    resources:
        mem_mb=memory(600, 2),
        runtime=sampling_minutes(WARP_SCHEDULE),
    params:
        seed=config["seed"],
        schedule=WARP_SCHEDULE,
        # Not an output: Snakemake would delete it when the job is killed.
        checkpoint="work/checkpoints/alignment.{fraction}.{chain}.h5",
    script:
        "../../scripts/sample_warps.py"


rule gather_warps:
    input:
        prepared=of_fractions("prepared"),
        chains=expand(
            "work/alignment/{fraction}/chain.{chain}.h5",
            fraction=range(FRACTIONS),
            chain=range(config["alignment"]["chains"]),
        ),
    output:
        alignments=of_fractions("alignment"),
        registered=of_fractions("registered"),
        convergence="work/alignment/convergence.h5",
        posterior="posterior/alignment.h5",
        warps="warps.tsv",
        runs="alignment.tsv",
        trafoxml=directory("trafoXML"),
    log:
        "logs/gather_warps.log",
    conda:
        "../../envs/ionweave.yaml"
    resources:
        mem_mb=memory(1000, 2),
        runtime=minutes(),
    params:
        shape=(config["alignment"]["chains"], config["alignment"]["draws"]),
    script:
        "../../scripts/gather_warps.py"
