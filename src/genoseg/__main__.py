"""Run the command as ``python -m genoseg``."""

from genoseg.cli.main import main

if __name__ == "__main__":
    main()
