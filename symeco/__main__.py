"""`python -m symeco` is the `symeco` command."""

import sys

from symeco.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
