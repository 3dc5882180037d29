# Writes fieldwork.json: weighted, clustered and incomplete samples in survey, psych and lavaan.
# In the project's root, run: Rscript tests/reference/make_fieldwork_reference.R
suppressMessages({library(survey); library(psych); library(lavaan); library(jsonlite)})
plain <- function(x) unname(unclass(as.matrix(x)))
bfi <- read.csv("sample_data/bfi.csv")
bfi <- bfi[complete.cases(bfi[, 1:25]), ]
row <- seq_len(nrow(bfi)) - 1

# A made-up design; tests/core/test_survey_design.py builds the same.
bfi$w <- 1 + bfi$N1 / 2 + row %% 3
bfi$cluster <- (bfi$age * 2 + bfi$gender) %% 48
bfi$stratum <- bfi$cluster %% 4
designs <- list(
  weights = svydesign(~1, weights = ~w, data = bfi),
  strata = svydesign(~1, strata = ~stratum, weights = ~w, data = bfi),
  clusters = suppressWarnings(svydesign(~cluster, data = bfi)),
  all = svydesign(~cluster, strata = ~stratum, weights = ~w, data = bfi)
)
# One factor fits three items exactly, so each loading is a function of the moments.
loadings_in <- function(design) {
  design <- update(design, x = N1, y = N3, z = N5)
  design <- update(design, xx = x^2, yy = y^2, zz = z^2, xy = x * y, xz = x * z, yz = y * z)
  moments <- svymean(~ x + y + z + xx + yy + zz + xy + xz + yz, design)
  found <- svycontrast(moments, list(
    quote(sqrt((xy - x * y) * (xz - x * z) / (yz - y * z) / (xx - x^2))),
    quote(sqrt((xy - x * y) * (yz - y * z) / (xz - x * z) / (yy - y^2))),
    quote(sqrt((xz - x * z) * (yz - y * z) / (xy - x * y) / (zz - z^2)))
  ))
  list(estimate = unname(coef(found)), se = unname(SE(found)), df = degf(design))
}
group_test <- regTermTest(svyglm(N2 ~ factor(gender), designs$all), ~ factor(gender), df = degf(designs$all))

standardized <- function(fit, op = "=~") {
  table <- standardizedSolution(fit)
  table <- table[table$op == op & table$lhs != table$rhs, ]
  list(estimate = table$est.std, se = table$se)
}
gaps <- bfi[, c("N1", "N2", "N3", "N4", "N5")]
gaps$N3[gaps$N1 > 3 & row %% 4 > 0] <- NA
gaps$N5[gaps$N1 > 4 | row %% 5 == 0] <- NA
three <- cfa("f =~ N1 + N3 + N5", gaps, std.lv = TRUE, missing = "ml", estimator = "MLR")

outgoing <- cor(bfi[, c("E1", "E2", "E3", "E4", "E5", "A3", "A5")])
effects <- cfa(
  "f =~ E1 + E2 + E3 + E4 + E5 + A3 + A5
   style =~ a * E1 + a * E2 + a * E3 + a * E4 + a * E5 + a * A3 + a * A5
   f ~~ 0 * style
   A3 ~~ A5",
  sample.cov = outgoing, sample.nobs = nrow(bfi), sample.cov.rescale = FALSE,
  std.lv = TRUE, estimator = "ULS"
)

write_json(list(
  designs = lapply(designs, loadings_in),
  group_f = unname(c(group_test$Ftest)),
  polychoric = plain(suppressMessages(
    polychoric(bfi[, c("N1", "N3", "E1")], weight = bfi$w, correct = 0, global = FALSE)$rho
  )),
  ml_correlations = plain(lavCor(gaps, missing = "ml")),
  ml_loadings = standardized(three),
  effects = list(
    loadings = standardized(effects)$estimate,
    pair = tail(standardized(effects, "~~")$estimate, 1)
  )
), "tests/reference/fieldwork.json", digits = 7, auto_unbox = TRUE)
