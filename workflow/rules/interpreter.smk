import os
import shlex
import sys

from ionweave.pipeline.execution import forking

if os.environ.get(forking.SWITCH) == "1":
    forking.fork_scripts()

# Snakemake puts the interpreter's path into a shell command without quoting it.
if shlex.quote(sys.executable) != sys.executable:
    folder, sys.executable = os.path.split(sys.executable)
    os.environ.update(PATH=os.pathsep.join([folder, *os.get_exec_path()]))
