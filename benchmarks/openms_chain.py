"""pyopenms' chain for peptides on a folder of runs, on two cores.

FeatureFinderCentroided's algorithm, pose clustering to the run with most features, and QT linking, as in
OpenMS' tutorial on label-free quantification, with tolerances that suit the simulation.
"""

import sys
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np
import pyopenms

oms: Any = pyopenms  # its stubs lack some methods


def with_values(parameters: Any, values: dict[str, Any]) -> Any:
    for key, value in values.items():
        parameters.setValue(key, value)
    return parameters


def find_features(path: Path) -> str:
    oms.OpenMSBuildInfo.setOpenMPNumThreads(1)
    scans, features, finder = oms.MSExperiment(), oms.FeatureMap(), oms.FeatureFinderAlgorithmPicked()
    oms.MzMLFile().load(str(path), scans)
    scans.updateRanges()
    values = {
        "mass_trace:mz_tolerance": 0.01,
        "isotopic_pattern:mz_tolerance": 0.01,
        "mass_trace:min_spectra": 4,
    }
    finder.run(scans, features, with_values(finder.getDefaults(), values), oms.FeatureMap())
    features.setUniqueIds()
    np.save(f"{path}.npy", np.array([(each.getMZ(), each.getRT()) for each in features]).T)
    oms.FeatureXMLFile().store(stored := f"{path}.featureXML", features)
    return stored


def link(files: list[str]) -> int:
    maps = [oms.FeatureMap() for _ in files]
    for file, features in zip(files, maps, strict=True):
        oms.FeatureXMLFile().load(file, features)
    aligner, linker = oms.MapAlignmentAlgorithmPoseClustering(), oms.FeatureGroupingAlgorithmQT()
    values = {"superimposer:mz_pair_max_distance": 0.02, "pairfinder:distance_MZ:max_difference": 0.02}
    aligner.setParameters(with_values(aligner.getDefaults(), values))
    aligner.setReference(reference := max(maps, key=lambda each: each.size()))
    for features in maps:
        if features is not reference:
            oms.MapAlignmentTransformer().transformRetentionTimes(features, aligner.align(features), False)
    values = {"distance_RT:max_difference": 60.0, "distance_MZ:max_difference": 0.02}
    linker.setParameters(with_values(linker.getDefaults(), values))
    linker.group(maps, consensus := oms.ConsensusMap())
    return consensus.size()


if __name__ == "__main__":
    with get_context("spawn").Pool(2) as pool:
        print(link(pool.map(find_features, sorted(Path(sys.argv[1]).glob("*.mzML.gz")), 1)), "ions")
