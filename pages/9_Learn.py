"""Demonstrations of why the usual rotations mislead, and how the folded loss does better."""

from folomin_app import frame
from folomin_app.learn import tour

frame.page("Learn", "See why the usual rotations mislead, and what Folomin does. No data needed.")
tour.show()
frame.end()
