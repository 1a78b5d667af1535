"""`python -m q2_dacomp` is the `dacomp` command."""

from .cli import main

if __name__ == "__main__":
    main(prog_name="dacomp")
