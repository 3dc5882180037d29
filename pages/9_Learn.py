"""Demonstrations of why the usual rotations mislead, and how the folded loss does better."""

from folomin_app import frame
from folomin_app.learn import algorithms, by_hand, controls, intervals, losses, own_study, stored

DEMONSTRATIONS = {
    "by_hand": ("1. Rotate by hand", by_hand.show),
    "losses": ("2. Losses and γ", losses.show),
    "algorithms": ("3. The algorithms", algorithms.show),
    "intervals": ("4. What 95% means", intervals.show),
    "own_study": ("5. Your own study", own_study.show),
    "stored": ("Stored results", stored.show),
}

frame.page("Learn", "See why the usual rotations mislead, and what Folomin does. No data needed.")
# Tabs would compute every demonstration on each click.
labels = {name: label for name, (label, _) in DEMONSTRATIONS.items()}
chosen = controls.pick("Demonstration", labels, "demonstration")
with frame.guarded():
    DEMONSTRATIONS[chosen][1]()
frame.next_step("Data", "try it on a survey")
