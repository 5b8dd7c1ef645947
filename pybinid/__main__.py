import sys

from pybinid.cli import main

sys.exit(main())
