import os
import shlex
import sys

# Snakemake puts the interpreter's path into a shell command without quoting it.
if shlex.quote(sys.executable) != sys.executable:
    folder, sys.executable = os.path.split(sys.executable)
    os.environ.update(PATH=os.pathsep.join([folder, *os.get_exec_path()]))
