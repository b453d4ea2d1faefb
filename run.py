"""Run the `hlb` command line from a checkout."""

from hlb_abm.cli import main

if __name__ == "__main__":
    main()
