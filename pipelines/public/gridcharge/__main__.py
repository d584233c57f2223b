"""`python -m gridcharge`, for where the `gridcharge` command is not on the PATH."""

from pipelines.cli import main

if __name__ == "__main__":
    main(prog_name="gridcharge")
