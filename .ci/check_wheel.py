"""Checks that an installed wheel finds its own pages, samples and templates."""

import sys
from pathlib import Path

from streamlit.testing.v1 import AppTest

from folomin_app.cli import main
from folomin_app.frame import PAGES
from folomin_app.locations import site
from folomin_app.samples import SAMPLES

assert site().resolve().is_relative_to(Path(sys.argv[1]).resolve()), site()
assert all(sample.path.is_file() and sample.codebook.is_file() for sample in SAMPLES)
app = AppTest.from_file(str(site() / "app.py"), default_timeout=60).run()
for page in PAGES.values():
    app.switch_page(page).run()
    assert not app.exception, page
    assert not app.error, page
assert main(["fit", str(SAMPLES[0].path), "--factors", "5", "--out", "results"]) == 0
print("The installed wheel works.")
