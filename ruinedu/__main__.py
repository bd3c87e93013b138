"""`python -m ruinedu` is the `ruinedu` command."""

import sys

from ruinedu.cli import main

if __name__ == "__main__":
    sys.exit(main())
