"""`python -m lqalpha`, the same as the `lqalpha` command."""

from lqalpha._cli.main import main

if __name__ == "__main__":
    raise SystemExit(main())
