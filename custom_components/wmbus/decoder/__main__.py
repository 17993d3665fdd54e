"""Run the command as `python -m wmbus_decoder`."""

from .cli.command import main

raise SystemExit(main())
