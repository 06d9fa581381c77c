"""The same as `python -m experiments table6`."""

import sys

from experiments.__main__ import main

if __name__ == "__main__":
    main(["table6", *sys.argv[1:]])
