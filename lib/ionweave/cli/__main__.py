import sys

from ionweave.cli import main

sys.exit(main())
