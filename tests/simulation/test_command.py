"""`folomin simulate`, as a user types it."""

import pandas as pd
import pytest

from folomin_app.cli import main
from folomin_core.simulation import study

SMALL = ["--size", "150x100", "--signal", "0.2", "--correlation", "0", "--workers", "1"]


def test_it_writes_tables_and_figures(tmp_path, capsys):
    assert main(["simulate", *SMALL, "--replications", "2", "--out", str(tmp_path)]) == 0
    table = pd.read_csv(tmp_path / "summary.csv").set_index("method")
    assert list(table.index) == [
        *("mcp", "scad", "truncated_l1", "mcp_uncorrected", "paper"),
        *("varimax", "varimax_debiased", "oracle"),
    ]
    assert table.loc["oracle", ["people", "items", "mse_ratio"]].tolist() == [150, 100, 1]
    assert table.loc["oracle", "coverage"] == pytest.approx(0.95, abs=0.04)

    runs = pd.read_csv(tmp_path / "replications.csv").groupby(["target", "method"])["scaled_mse"]
    scores = pd.read_csv(tmp_path / "score_summary.csv").set_index("method")
    for target, found in [("loadings", table), ("scores", scores)]:
        assert found.loc["mcp", "scaled_mse"] == pytest.approx(runs.mean()[target, "mcp"], 1e-4)
        assert found.loc["mcp", "scaled_mse_mcse"] == pytest.approx(runs.sem()[target, "mcp"], 1e-2)
        for figure in ("coverage", "mse", "bias_paper_150x100_r5_binary_s0.2"):
            page = (tmp_path / "figures" / f"{target}_{figure}.html").read_text(encoding="utf-8")
            assert "Folomin (MCP)" in page
            assert 'src="plotly.min.js"' in page
    entries = pd.read_csv(tmp_path / "entries.csv").query("method == 'oracle'")
    assert entries["coverage"].mean() == pytest.approx(0.95, abs=0.04)
    assert "varimax_debiased" in capsys.readouterr().out


def test_the_questionnaires_run_even_once(tmp_path):
    words = ["--design", "questionnaires", "--replications", "1", "--workers", "1"]
    assert main(["simulate", *words, "--out", str(tmp_path)]) == 0
    folded = pd.read_csv(tmp_path / "summary.csv").query("method == 'mcp'")
    assert set(folded["answers"]) == {"continuous", "five_point", "binary"}
    assert folded["coverage"].mean() > 0.9
    assert folded["coverage_mcse"].isna().all()


@pytest.mark.parametrize(
    ("words", "named"),
    [
        (["--size", "100000"], "“people” must be"),
        (["--size", "10000"], "smaller size"),
        (["--replications", "0"], "replications must be"),
        (["--workers", "0"], "workers must be"),
        (["--correlation", "1"], "“correlation” must be"),
        (["--design", "questionnaires", "--size", "500"], "paper's design only"),
        (["--workers", "2", "--scheduler", "never used"], "not both"),
    ],
)
def test_bad_flags_are_refused_before_anything_is_written(words, named, tmp_path, capsys):
    assert main(["simulate", *words, "--out", str(tmp_path / "new")]) == 2
    assert named in capsys.readouterr().err
    assert not (tmp_path / "new").exists()


def test_an_interruption_says_how_to_resume(tmp_path, capsys, monkeypatch):
    def interrupted(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(study, "replicate", interrupted)
    assert main(["simulate", *SMALL, "--out", str(tmp_path)]) == 130
    assert "repeat the command" in capsys.readouterr().err
