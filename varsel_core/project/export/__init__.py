"""Using a result outside the app: predictions, a report, tables and a script."""
