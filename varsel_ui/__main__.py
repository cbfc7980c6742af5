"""``python -m varsel_ui`` is the ``varsel`` command."""

from varsel_ui.cli import main

raise SystemExit(main())
