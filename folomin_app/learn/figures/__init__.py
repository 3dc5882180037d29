"""The demonstrations' Plotly figures. Nothing here calls Streamlit."""
