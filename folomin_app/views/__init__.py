"""The parts of the model and results pages, one module per page."""
