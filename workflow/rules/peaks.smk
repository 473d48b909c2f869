# From chromatograms to areas with standard errors. raw.smk includes this file.

from ionweave.raw.peaks.options import SAMPLED

PEAKS = config["peaks"]
PEAK_CHAINS = range(PEAKS["chains"] if PEAKS["method"] in SAMPLED else 0)
PEAK_AREAS = expand("work/shapes/{fraction}/areas.h5", fraction=range(FRACTIONS) if PLAN.peak_errors else [])


rule prepare_peaks:
    input:
        chromatograms=of_members("chromatograms"),
        peaks=of_members("peaks"),
        targets="work/targets/{fraction}.h5",
        alignment="work/alignment/{fraction}/alignment.h5",
    output:
        prepared="work/shapes/{fraction,[0-9]+}/prepared.h5",
        packs=directory("work/shapes/{fraction,[0-9]+}/packs"),
    log:
        "logs/prepare_peaks/{fraction}.log",
    conda:
        "../../envs/ionweave.yaml"
    resources:
        mem_mb=memory(2500, 0.3),
        runtime=minutes(0.5),
    params:
        model={key: PEAKS[key] for key in ("method", "preset", "shape")},
        transfer_rate=config["features"]["transfer_rate"],
        samples=setting("samples"),
        options=setting("input"),
        stamps=stamps("samples"),
        fractions=FRACTIONS,
    script:
        "../../scripts/prepare_peaks.py"


# The `mpi` settings are no params, as they do not change the draws.
rule sample_peaks:
    input:
        prepared="work/shapes/{fraction}/prepared.h5",
        packs="work/shapes/{fraction}/packs",
    output:
        chains=directory("work/shapes/{fraction,[0-9]+}/chain.{chain,[0-9]+}"),
    log:
        "logs/sample_peaks/{fraction}.{chain}.log",
    conda:
        "../../envs/ionweave.yaml"
    threads: config["mpi"]["ranks"]
    resources:
        **MPI,
        mem_mb=memory(500 + 1200 * config["mpi"]["ranks"], 0),
        runtime=sampling_minutes(PEAKS, 4),
    params:
        seed=config["seed"],
        schedule={key: PEAKS[key] for key in ("warmup", "draws", "thin")},
        checkpoints="work/checkpoints/peaks.{fraction}.{chain}",
    script:
        "../../scripts/sample_peaks.py"


rule gather_peaks:
    input:
        prepared=expand("work/shapes/{fraction}/prepared.h5", fraction=range(FRACTIONS)),
        packs=expand("work/shapes/{fraction}/packs", fraction=range(FRACTIONS)),
        chains=expand("work/shapes/{fraction}/chain.{chain}", fraction=range(FRACTIONS), chain=PEAK_CHAINS),
    output:
        **({"posterior": "posterior/peaks.h5"} if PEAK_CHAINS else {}),
        areas=PEAK_AREAS,
        fits="work/shapes/fits.h5",
        convergence="work/shapes/convergence.h5",
    log:
        "logs/gather_peaks.log",
    conda:
        "../../envs/ionweave.yaml"
    resources:
        mem_mb=memory(2000, 0),
        runtime=minutes(),
    params:
        shape=(len(PEAK_CHAINS), PEAKS["draws"]),
    script:
        "../../scripts/gather_peaks.py"
