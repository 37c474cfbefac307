"""`python -m edge_guard` is the `edge-guard` command."""

from edge_guard.cli import main

if __name__ == "__main__":
    main()
