"""The only package that imports Streamlit: shared controls, the live chart and background jobs."""
