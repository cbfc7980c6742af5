"""Start the dashboard: ``streamlit run app.py``, or simply ``varsel``."""

from varsel_ui.shell import run_app

run_app()
