"""`python -m motviz`."""

import sys

from motviz.cli import main

if __name__ == "__main__":
    sys.exit(main())
