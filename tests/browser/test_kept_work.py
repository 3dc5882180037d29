"""Work survives reloads and a killed server, for the browser that made it and no other."""

import pytest

from tests.browser.driver import App, server_process
from tests.support import small_survey

NAMES = ["Worry", "Order", "Warmth", "Drive", "Curiosity"]


@pytest.fixture
def contexts(browser):
    """Two browsers, each with its own cookies."""
    both = [browser.new_context(viewport={"width": 1366, "height": 768}) for _ in range(2)]
    yield both
    for context in both:
        context.close()


@pytest.fixture
def survey(tmp_path):
    table = small_survey(items=25, factors=5, categories=5).astype(int)
    table.assign(gender=[1, 2] * 200).to_csv(tmp_path / "mine.csv", index=False)
    return tmp_path / "mine.csv"


def history_of(app):
    box = app.page.get_by_test_id("stSidebar").get_by_test_id("stSelectbox")
    box.locator("input").click()
    options = app.page.get_by_role("option")
    options.first.wait_for()
    runs = options.all_inner_texts()
    app.page.keyboard.press("Escape")
    return runs[::-1]


def assert_finds_nothing(app):
    app.open("Loadings")
    assert "There is no result yet" in app.text()
    app.go("Data")
    assert "mine.csv" not in app.page.content()
    assert "Your kept work" not in app.text()


def test_an_afternoons_work_survives_a_reload_and_a_killed_server(contexts, survey, tmp_path):
    mine, theirs = contexts
    with server_process(tmp_path) as (_, address):
        app = App(mine.new_page(), address)
        app.open()
        app.upload(survey)
        for factors in (3, 4, 5):
            app.run(factors)
        # Two items in four clicks.
        app.unfold("Drop or reverse items")
        app.tick(0)
        app.tick(1)
        app.click("Refit: drop 2 items")
        app.unfold("Rename or flip factors")
        for number, name in enumerate(NAMES, 1):
            app.enter(f"Factor {number}", name)
        heatmap, runs = app.figure("loadings"), history_of(app)
        assert len(heatmap[0]["hover"]) == 23
        assert all(name in cell for name, cell in zip(NAMES, heatmap[0]["hover"][0], strict=True))
        assert runs[:3] == ["Run 1: 3 factors, 25 items", "Run 2: 4 factors", "Run 3: 5 factors"]
        assert runs[3].startswith("Run 4: dropped Q")

        app.open("Loadings")
        assert (app.figure("loadings"), history_of(app)) == (heatmap, runs)
        assert app.page.url == f"{address}/Loadings"
        assert_finds_nothing(App(theirs.new_page(), address))
        app.page.close()

    with server_process(tmp_path) as (_, address):
        assert_finds_nothing(App(theirs.new_page(), address))
        app = App(mine.new_page(), address)
        app.open("Loadings")
        assert (app.figure("loadings"), history_of(app)) == (heatmap, runs)
        assert "stale" not in app.text()
        app.choose("Run on show", "Run 1")
        assert "25 items · 3 factors" in app.text()


def test_a_tab_that_lost_its_session_gets_its_work_back(contexts, survey, tmp_path):
    """As after a laptop's sleep: the tab stays open, and the server has forgotten it."""
    with server_process(tmp_path) as (_, address):
        app = App(contexts[0].new_page(), address)
        app.open()
        app.upload(survey)
        app.go("Model")
    with server_process(tmp_path, port=int(address.rpartition(":")[2])):
        # The new session counts its drawings from one.
        app.page.locator('#drawn[data-times="1"]').wait_for(state="attached")
        app.settle()
        app.click("Run the analysis")
        app.arrive("Loadings")
        assert "mine.csv" in app.text()


def test_without_autosave_a_second_tab_has_the_work_and_the_disk_has_not(
    contexts, survey, tmp_path
):
    with server_process(tmp_path, "--no-autosave") as (_, address):
        first, second = (App(contexts[0].new_page(), address) for _ in range(2))
        first.open()
        first.upload(survey)
        second.open()
        assert "mine.csv" in second.text()
        assert "Autosave is off" in second.page.get_by_test_id("stSidebar").inner_text()
    assert not (tmp_path / "data").exists()
