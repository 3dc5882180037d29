"""A wrong block, an unknown scale and a missing answer key are mended on the Data page."""

from tests.reading.makers import in_words, multiple_choice, ratings


def load(app, table, folder):
    table.to_csv(folder / "answers.csv", index=False)
    app.open()
    app.upload(folder / "answers.csv")


def test_a_wrongly_chosen_block_is_one_click(app, tmp_path):
    load(app, ratings(200, 8).join(ratings(200, 4, 7, seed=1, prefix="ad")), tmp_path)
    assert "12 items" in app.text()
    with app.answered():
        app.page.get_by_text("ad1 to ad4").first.click()
    assert "8 items" in app.text()


def test_an_unknown_scale_is_one_click(app, tmp_path):
    load(app, in_words(ratings(200, 8), ["BX", "KM", "WW", "DY", "TZ"]), tmp_path)
    assert "BX < KM < WW < DY < TZ" in app.text()
    assert "Choose more items" not in app.text()
    app.click("Use this order")
    assert "8 items" in app.text()


def test_a_typed_key_scores_the_test(app, tmp_path):
    _, chosen, key = multiple_choice()
    load(app, chosen, tmp_path)
    app.page.get_by_placeholder("Such as B, D, A, C").first.fill("".join(key.values()))
    app.click("Score the test")
    assert "12 items" in app.text()
    app.run(factors=1)
    assert "q12" in str(app.figure("loadings"))
