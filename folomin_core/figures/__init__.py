"""What is shown: Plotly figures of a model and its results."""
