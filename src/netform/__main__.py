"""`python -m netform` is the `netform` command."""

import sys

from netform.cli import main

sys.exit(main())
