"""What every rank runs for `pipeline.execution.mpi.call_on_ranks`. Its arguments are the ranks and a file."""

import pickle
import sys
from pathlib import Path

from ionweave.data.errors import InputError
from ionweave.mcmc.ranks import lead

with lead(int(sys.argv[1])) as ranks:
    parcel = Path(sys.argv[2])
    try:
        result = pickle.loads(parcel.read_bytes())(ranks=ranks)
    except InputError as error:
        result = error
    parcel.write_bytes(pickle.dumps(result))
