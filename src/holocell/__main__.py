"""`python -m holocell` is the `holocell` command."""

from holocell.cli.main import main

main()
