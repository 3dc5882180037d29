"""Choose the model and run it."""

from folomin_app import frame

frame.page("Model", "Choose the model and run it.")
