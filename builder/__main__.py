"""``python -m ratlookup_builder`` is ``ratlookup-build``."""

from ._cli import main

if __name__ == "__main__":
    raise SystemExit(main())
