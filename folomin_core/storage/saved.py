"""Saves an analysis and opens it again. docs/saved-file.md describes the format.

Every stored name is spelt out here, so that renaming something in the code cannot change the
format. A change of format raises VERSION, and `_analysis` goes on reading the earlier ones.
"""

import contextlib
import io
import os
from dataclasses import replace
from pathlib import Path
from typing import IO, Any

import pandas as pd

from folomin_core.arrays import triangular
from folomin_core.errors import FolominError
from folomin_core.files import write_whole
from folomin_core.inference.estimates import Estimates
from folomin_core.inference.multiple_testing import CORRECTIONS
from folomin_core.models.covariance import Covariance, RowNoise
from folomin_core.models.scoring import PosteriorScorer, RiskScorer, Scorer
from folomin_core.models.unrotated import Unrotated
from folomin_core.preparing.coding import Coding
from folomin_core.preparing.response_map import ItemKey
from folomin_core.reading import Survey
from folomin_core.reading.findings import Findings, Role
from folomin_core.result import Analysis, Details, Testing, key_of
from folomin_core.settings import RISKS, Settings
from folomin_core.storage.archive import Reader, Record, Writer, index_from, index_record
from folomin_core.version import __version__

FORMAT, VERSION = "folomin-analysis", 1


def save_analysis(result: Analysis, path: str | os.PathLike[str], answers: bool = True) -> None:
    write_whole(path, analysis_bytes(result, answers))


def analysis_bytes(result: Analysis, answers: bool = True) -> bytes:
    writer, survey = Writer(), result.survey if answers else None
    rows = slice(None if answers else 0)
    for name in ("loadings", "standardized_loadings", "factor_correlations", "scores"):
        table: Estimates = getattr(result, name)
        kept = rows if name == "scores" else slice(None)
        writer.arrays(name, estimate=table.estimate.to_numpy()[kept], se=table.se.to_numpy()[kept])
    return writer.packed(
        {
            "format": FORMAT,
            "version": VERSION,
            "written_by": __version__,
            "computed_by": dict(result.versions),
            "items": result.items,
            "factors": result.factors,
            "respondent_index": index_record(result.scores.estimate.index[rows]),
            "settings": dict(result.settings),
            "asked": dict(result.asked),
            "explanation": result.explanation,
            "stability": result.stability,
            "instability": result.instability,
            "warnings": result.warnings,
            "remarks": result.remarks,
            "wording": dict(result.wording),
            "scales": dict(result.scales),
            "testing": None if result.testing is None else _testing_record(result.testing),
            "details": _details_record(writer, result.details, answers),
            "answer_key": {
                item: {
                    "labels": dict(key.labels),
                    "slope": key.slope,
                    "shift": key.shift,
                    "span": key.span,
                }
                for item, key in key_of(result).items()
            },
            "survey": None if survey is None else _survey_record(writer, survey),
        }
    )


def load_analysis(source: str | os.PathLike[str] | IO[bytes]) -> Analysis:
    """Open what `Analysis.save` wrote, from a path or a binary file object. Nothing is refitted."""
    with contextlib.ExitStack() as stack:
        try:
            file = (
                stack.enter_context(Path(source).open("rb"))
                if isinstance(source, str | os.PathLike)
                else source
            )
        except OSError as failure:
            raise FolominError(
                f"“{source}” could not be opened: {failure.strerror}. Check the path."
            ) from None
        try:
            return _analysis(Reader(file if file.seekable() else io.BytesIO(file.read())))
        except FolominError:
            raise
        except Exception as failure:
            # Damage can surface in zipfile, zlib, json, NumPy or pandas, each with its own errors.
            raise FolominError(
                "This file is damaged, or is not an analysis saved by Folomin. Use another copy, "
                "or load the original survey and run it again."
            ) from failure


def _analysis(reader: Reader) -> Analysis:
    saved = reader.manifest
    if saved["format"] != FORMAT or saved["version"] < 1:
        raise ValueError("another format")
    if saved["version"] > VERSION:
        raise FolominError(
            f"This analysis was saved by a newer Folomin, in format {saved['version']}; this one "
            f"reads formats up to {VERSION}. Update Folomin to open it."
        )
    items, factors = pd.Index(_texts(saved["items"])), pd.Index(_texts(saved["factors"]))
    reader.sizes |= {"q": len(items), "r": len(factors)}
    people = index_from(saved["respondent_index"], len(reader.array("scores/se", "nr")))

    key = {
        item: ItemKey(
            dict(each["labels"]), float(each["slope"]), float(each["shift"]), tuple(each["span"])
        )
        for item, each in saved["answer_key"].items()
    }

    def estimates(name: str, shape: str, index: pd.Index, kind: str) -> Estimates:
        arrays = (reader.array(f"{name}/{part}", shape) for part in ("estimate", "se"))
        estimate, se = (pd.DataFrame(array, index, factors) for array in arrays)
        return Estimates(estimate, se, kind)

    return Analysis(
        loadings=estimates("loadings", "qr", items, "item"),
        standardized_loadings=estimates("standardized_loadings", "qr", items, "item"),
        scores=estimates("scores", "nr", people, "respondent"),
        factor_correlations=estimates("factor_correlations", "rr", factors, "factor"),
        settings=Settings(**saved["settings"]),
        asked=Settings(**saved["asked"]),
        explanation=str(saved["explanation"]),
        stability=str(saved["stability"]),
        instability=float(saved["instability"]),
        warnings=_texts(saved["warnings"]),
        remarks=_texts(saved["remarks"]),
        wording=_text_map(saved["wording"]),
        scales=_text_map(saved["scales"]),
        versions=_text_map(saved["computed_by"]),
        survey=None if saved["survey"] is None else _survey(reader, saved["survey"]),
        details=replace(_details(reader, saved["details"]), saved_key=key),
        testing=None if saved.get("testing") is None else _testing(saved["testing"]),
    )


def _testing_record(testing: Testing) -> Record:
    return {
        "level": testing.level,
        "alpha": testing.alpha,
        "correction": testing.correction,
        "smallest": testing.smallest,
    }


def _testing(saved: Record) -> Testing:
    level, alpha, smallest = (float(saved[name]) for name in ("level", "alpha", "smallest"))
    if not (
        0 < level < 1 and 0 < alpha < 1 and smallest >= 0 and saved["correction"] in CORRECTIONS
    ):
        raise ValueError("impossible tests")
    return Testing(level, alpha, saved["correction"], smallest)


def _survey_record(writer: Writer, survey: Survey) -> Record:
    return {
        "table": None if survey.table is survey.items else writer.table("table", survey.table),
        "items": writer.table("items", survey.items),
        "name": survey.name,
        "notes": survey.notes,
        "choices": survey.choices,
        "wording": survey.wording,
        "scales": survey.scales,
        "sample_size": survey.sample_size,
        "is_correlation": survey.is_correlation,
        "roles": {column: role.name for column, role in survey.findings.roles.items()},
    }


def _survey(reader: Reader, saved: Record) -> Survey:
    items = reader.table("items", saved["items"])
    return Survey(
        table=items if saved["table"] is None else reader.table("table", saved["table"]),
        items=items,
        name=str(saved["name"]),
        notes=_texts(saved["notes"]),
        choices=dict(saved["choices"]),
        wording=_text_map(saved["wording"]),
        scales=_text_map(saved["scales"]),
        sample_size=None if saved["sample_size"] is None else int(saved["sample_size"]),
        is_correlation=bool(saved["is_correlation"]),
        findings=Findings(roles={column: Role[name] for column, name in saved["roles"].items()}),
    )


def _details_record(writer: Writer, details: Details, answers: bool) -> Record:
    unrotated, root, rows = details.unrotated, details.covariance.root, details.covariance.rows
    axes = details.axes
    if not answers:
        # A root's rows can be single respondents' influences; its triangular form has none.
        root, axes = triangular(root), triangular(axes)
    writer.arrays(
        "unrotated",
        loadings=unrotated.loadings,
        noise=unrotated.noise,
        unit=unrotated.unit,
        spread=unrotated.spread,
        at_bound=unrotated.at_bound,
    )
    writer.arrays(
        "model", transform=details.transform, axes=axes, correlations=details.correlations
    )
    writer.arrays("covariance", root=root)
    if rows is not None:
        writer.arrays("covariance", own=rows.own, lever=rows.lever, turn=rows.turn)
    return {
        "respondents": details.respondents,
        "risks": details.risks,
        "engine": "joint" if details.correlations is None else "marginal",
        "row_noise": rows is not None,
        "deviance": details.deviance,
        "fit_converged": unrotated.converged,
        "converged": details.converged,
        "exact_zeros": details.exact_zeros,
        "failed_resamples": details.failed_resamples,
        "redundant": dict(details.redundant),
        "scorer": None if details.scorer is None else _scorer_record(writer, details.scorer),
    }


def _details(reader: Reader, saved: Record) -> Details:
    read, risks, marginal = reader.array, _texts(saved["risks"]), saved["engine"] == "marginal"
    if len(risks) != reader.sizes["q"] or not set(risks) <= set(RISKS):
        raise ValueError("unknown risks")
    rows = None
    if saved["row_noise"]:
        rows = RowNoise(
            own=read("covariance/own", "qrk"),
            lever=read("covariance/lever", "qr"),
            turn=read("covariance/turn", "rrqk"),
        )
    return Details(
        respondents=int(saved["respondents"]),
        risks=risks,
        unrotated=Unrotated(
            loadings=read("unrotated/loadings", "qr"),
            noise=read("unrotated/noise", "qrr"),
            unit=read("unrotated/unit", "q"),
            spread=read("unrotated/spread", "q"),
            at_bound=read("unrotated/at_bound", "q", "b"),
            converged=bool(saved["fit_converged"]),
        ),
        transform=read("model/transform", "rr"),
        covariance=Covariance(read("covariance/root", ".qr"), rows),
        axes=read("model/axes", ".rr"),
        scorer=None
        if saved["scorer"] is None
        else _scorer(reader, saved["scorer"], risks, marginal),
        correlations=read("model/correlations", "qq") if marginal else None,
        deviance=None if marginal else float(saved["deviance"]),
        converged=bool(saved["converged"]),
        exact_zeros=bool(saved["exact_zeros"]),
        failed_resamples=int(saved["failed_resamples"]),
        redundant=_text_map(saved["redundant"]),
    )


def _scorer_record(writer: Writer, scorer: Scorer) -> Record:
    coding = scorer.coding
    writer.arrays(
        "coding",
        centre=coding.centre,
        unit=coding.unit,
        levels=coding.levels,
        lowest=coding.lowest,
        highest=coding.highest,
    )
    if isinstance(scorer, PosteriorScorer):
        writer.arrays(
            "scorer",
            loadings=scorer.loadings,
            uniqueness=scorer.uniqueness,
            thresholds=scorer.thresholds,
        )
        return {}
    writer.arrays("scorer", items=scorer.items, bends=scorer.bends, inflation=scorer.inflation)
    return {
        "person_intercept": scorer.person_intercept,
        "bound": scorer.bound,
        "adjusted": scorer.adjusted,
        "gain": scorer.gain,
    }


def _scorer(reader: Reader, saved: Record, risks: tuple[str, ...], marginal: bool) -> Scorer:
    read = reader.array
    coding = Coding(
        risks=risks,
        centre=read("coding/centre", "q"),
        unit=read("coding/unit", "q"),
        levels=read("coding/levels", "q."),
        lowest=read("coding/lowest", "q"),
        highest=read("coding/highest", "q"),
    )
    if marginal:
        return PosteriorScorer(
            coding=coding,
            loadings=read("scorer/loadings", "qr"),
            uniqueness=read("scorer/uniqueness", "q"),
            thresholds=read("scorer/thresholds", "q."),
        )
    reader.sizes["c"] = reader.sizes["r"] + 2
    return RiskScorer(
        coding=coding,
        items=read("scorer/items", "qc"),
        bends=read("scorer/bends", "q"),
        person_intercept=bool(saved["person_intercept"]),
        bound=float(saved["bound"]),
        adjusted=bool(saved["adjusted"]),
        gain=float(saved["gain"]),
        inflation=read("scorer/inflation", "rr"),
    )


def _texts(values: Any) -> tuple[str, ...]:
    return tuple(str(value) for value in values)


def _text_map(values: Any) -> dict[str, str]:
    return {str(key): str(value) for key, value in values.items()}
