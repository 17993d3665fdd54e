"""Run the command as `python -m wmbus_decoder`."""

from .cli import main

raise SystemExit(main())
