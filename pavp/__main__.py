"""`python -m pavp` is the command line."""

from pavp.cli import main

if __name__ == "__main__":
    main()
