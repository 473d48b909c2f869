"""Where the Snakefile, its rules, schemas and default config are."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
_CHECKOUT = _PACKAGE.parents[1]

# A wheel carries the workflow inside the package; a checkout has it at the top.
ROOT = _CHECKOUT if (_CHECKOUT / "lib" / "ionweave") == _PACKAGE else _PACKAGE / "_project"
SCRIPTS = ROOT / "scripts"
