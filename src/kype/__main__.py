"""`python -m kype`, for machines where scripts are not on the path."""

from kype.cli import main

raise SystemExit(main())
