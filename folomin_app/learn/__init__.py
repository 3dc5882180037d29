"""The Learn page: one module for each demonstration, with its drawing under `figures`."""
