"""The works that a report can cite. Its reference list holds just those that its text names."""

from collections.abc import Iterable
from dataclasses import dataclass

from folomin_core.documents.markup import cited_in, citing, italic


@dataclass(frozen=True)
class Work:
    """An article has a `volume` and `pages`. For anything else, `source` is the publisher."""

    authors: str
    year: int
    title: str
    source: str
    volume: int | None = None
    pages: str = ""

    def names(self, conjunction: str) -> str:
        surnames = self.authors.replace("& ", "").split(", ")[::2]
        return f"{surnames[0]} et al." if surnames[2:] else f" {conjunction} ".join(surnames)

    def __str__(self) -> str:
        start = f"{self.authors} ({self.year})."
        if self.volume is None:
            return f"{start} {italic(self.title)}. {self.source}"
        return f"{start} {self.title}. {italic(f'{self.source}, {self.volume}')}, {self.pages}."


_JASA = "Journal of the American Statistical Association"
_MBR = "Multivariate Behavioral Research"
_METHODS = "Psychological Methods"
_SEM = "Structural Equation Modeling"
# fmt: off
WORKS = {
    "asparouhov": Work(
        "Asparouhov, T., & Muthén, B.", 2010, "Simple second order chi-square correction",
        "Mplus. https://www.statmodel.com/download/WLSMV_new_chi21.pdf"),
    "bai": Work(
        "Bai, J., & Ng, S.", 2002, "Determining the number of factors in approximate factor models",
        "Econometrica", 70, "191–221"),
    "bartlett": Work(
        "Bartlett, M. S.", 1951,
        "The effect of standardization on a χ² approximation in factor analysis",
        "Biometrika", 38, "337–344"),
    "bh": Work(
        "Benjamini, Y., & Hochberg, Y.", 1995,
        "Controlling the false discovery rate: A practical and powerful approach to multiple "
        "testing", "Journal of the Royal Statistical Society, Series B", 57, "289–300"),
    "by": Work(
        "Benjamini, Y., & Yekutieli, D.", 2001,
        "The control of the false discovery rate in multiple testing under dependency",
        "The Annals of Statistics", 29, "1165–1188"),
    "binder": Work(
        "Binder, D. A.", 1983,
        "On the variances of asymptotically normal estimators from complex surveys",
        "International Statistical Review", 51, "279–292"),
    "braeken": Work(
        "Braeken, J., & van Assen, M. A. L. M.", 2017, "An empirical Kaiser criterion",
        _METHODS, 22, "450–466"),
    "browne": Work(
        "Browne, M. W.", 2001, "An overview of analytic rotation in exploratory factor analysis",
        _MBR, 36, "111–150"),
    "cronbach": Work(
        "Cronbach, L. J.", 1951, "Coefficient alpha and the internal structure of tests",
        "Psychometrika", 16, "297–334"),
    "cui": Work(
        "Cui, C., Chen, Y., Ouyang, J., & Xu, G.", 2026,
        "Beyond vintage rotation: Bias-free sparse representation learning with oracle inference",
        "arXiv. https://arxiv.org/abs/2602.22590"),
    "fan": Work(
        "Fan, J., & Li, R.", 2001,
        "Variable selection via nonconcave penalized likelihood and its oracle properties",
        _JASA, 96, "1348–1360"),
    "fornell": Work(
        "Fornell, C., & Larcker, D. F.", 1981,
        "Evaluating structural equation models with unobservable variables and measurement error",
        "Journal of Marketing Research", 18, "39–50"),
    "green": Work(
        "Green, S. B., & Yang, Y.", 2009,
        "Reliability of summed item scores using structural equation modeling: An alternative to "
        "coefficient alpha", "Psychometrika", 74, "155–167"),
    "harman": Work(
        "Harman, H. H., & Jones, W. H.", 1966, "Factor analysis by minimizing residuals (minres)",
        "Psychometrika", 31, "351–368"),
    "hendrickson": Work(
        "Hendrickson, A. E., & White, P. O.", 1964,
        "Promax: A quick method for rotation to oblique simple structure",
        "British Journal of Statistical Psychology", 17, "65–70"),
    "henseler": Work(
        "Henseler, J., Ringle, C. M., & Sarstedt, M.", 2015,
        "A new criterion for assessing discriminant validity in variance-based structural "
        "equation modeling", "Journal of the Academy of Marketing Science", 43, "115–135"),
    "holm": Work(
        "Holm, S.", 1979, "A simple sequentially rejective multiple test procedure",
        "Scandinavian Journal of Statistics", 6, "65–70"),
    "horn": Work(
        "Horn, J. L.", 1965, "A rationale and test for the number of factors in factor analysis",
        "Psychometrika", 30, "179–185"),
    "hu": Work(
        "Hu, L., & Bentler, P. M.", 1999,
        "Cutoff criteria for fit indexes in covariance structure analysis: Conventional criteria "
        "versus new alternatives", _SEM, 6, "1–55"),
    "bifactor": Work(
        "Jennrich, R. I., & Bentler, P. M.", 2011, "Exploratory bi-factor analysis",
        "Psychometrika", 76, "537–549"),
    "oblimin": Work(
        "Jennrich, R. I., & Sampson, P. F.", 1966, "Rotation for simple loadings",
        "Psychometrika", 31, "313–323"),
    "johansen": Work(
        "Johansen, S.", 1980,
        "The Welch-James approximation to the distribution of the residual sum of squares in a "
        "weighted linear regression", "Biometrika", 67, "85–92"),
    "varimax": Work(
        "Kaiser, H. F.", 1958, "The varimax criterion for analytic rotation in factor analysis",
        "Psychometrika", 23, "187–200"),
    "kmo": Work(
        "Kaiser, H. F.", 1974, "An index of factorial simplicity", "Psychometrika", 39, "31–36"),
    "congruence": Work(
        "Lorenzo-Seva, U., & ten Berge, J. M. F.", 2006,
        "Tucker’s congruence coefficient as a meaningful index of factor similarity",
        "Methodology", 2, "57–64"),
    "hull": Work(
        "Lorenzo-Seva, U., Timmerman, M. E., & Kiers, H. A. L.", 2011,
        "The Hull method for selecting the number of common factors", _MBR, 46, "340–364"),
    "maydeu": Work(
        "Maydeu-Olivares, A., & Coffman, D. L.", 2006, "Random intercept item factor analysis",
        _METHODS, 11, "344–362"),
    "mcdonald": Work("McDonald, R. P.", 1999, "Test theory: A unified treatment", "Erlbaum."),
    "olsson": Work(
        "Olsson, U.", 1979,
        "Maximum likelihood estimation of the polychoric correlation coefficient",
        "Psychometrika", 44, "443–460"),
    "polyserial": Work(
        "Olsson, U., Drasgow, F., & Dorans, N. J.", 1982, "The polyserial correlation coefficient",
        "Psychometrika", 47, "337–347"),
    "rao": Work(
        "Rao, J. N. K., & Wu, C. F. J.", 1988, "Resampling inference with complex survey data",
        _JASA, 83, "231–241"),
    "rodriguez": Work(
        "Rodriguez, A., Reise, S. P., & Haviland, M. G.", 2016,
        "Evaluating bifactor models: Calculating and interpreting statistical indices",
        _METHODS, 21, "137–150"),
    "savalei": Work(
        "Savalei, V., & Bentler, P. M.", 2009,
        "A two-stage approach to missing data: Theory and application to auxiliary variables",
        _SEM, 16, "477–497"),
    "velicer": Work(
        "Velicer, W. F.", 1976,
        "Determining the number of components from the matrix of partial correlations",
        "Psychometrika", 41, "321–327"),
    "welch": Work(
        "Welch, B. L.", 1951, "On the comparison of several mean values: An alternative approach",
        "Biometrika", 38, "330–336"),
    "zhang": Work(
        "Zhang, C.-H.", 2010, "Nearly unbiased variable selection under minimax concave penalty",
        "The Annals of Statistics", 38, "894–942"),
}
# fmt: on


def cite(key: str) -> str:
    """For use inside parentheses: "Hu & Bentler, 1999"."""
    return f"{WORKS[key].names('&')}, {WORKS[key].year}{citing(key)}"


def authors(key: str) -> str:
    """For use in a sentence: "Hu and Bentler (1999)"."""
    return f"{WORKS[key].names('and')} ({WORKS[key].year}){citing(key)}"


def possessive(key: str) -> str:
    """ "Welch’s (1951)"."""
    return f"{WORKS[key].names('and')}’s ({WORKS[key].year}){citing(key)}"


def reference_list(texts: Iterable[str]) -> list[str]:
    cited = {WORKS[key] for text in texts for key in cited_in(text) if key in WORKS}
    ordered = sorted(cited, key=lambda work: (work.authors.replace("& ", "").lower(), work.year))
    return [str(work) for work in ordered]
