"""`python -m tidestore` is the `tidestore` command."""

from tidestore.cli.app import main

if __name__ == "__main__":
    main()
