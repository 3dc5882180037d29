# Writes values.json, the R values that the tests compare with.
# In the project's root, run: Rscript tests/reference/make_reference.R
suppressMessages({library(psych); library(lavaan); library(GPArotation); library(jsonlite)})
set.seed(1)
bfi <- read.csv("sample_data/bfi.csv")[, 1:25]
complete <- na.omit(bfi)
ability <- na.omit(read.csv("sample_data/ability.csv"))
plain <- function(x) unname(unclass(as.matrix(x)))

uls <- fa(bfi, 5, fm = "uls", rotate = "none")
A <- plain(uls$loadings)
lengths <- sqrt(rowSums(A^2))
best <- function(rotate, ...) {
  runs <- lapply(1:30, function(i) rotate(A, Tmat = Random.Start(5), eps = 1e-7, maxit = 5000, ...))
  plain(runs[[which.min(sapply(runs, function(run) tail(run$Table[, 2], 1)))]]$loadings)
}
kaiser_varimax <- plain(stats::varimax(A, eps = 1e-14)$loadings)
# GPArotation looks a criterion up by name.
vgQ.l1 <- function(L) list(Gq = L / sqrt(L^2 + 1e-4), f = sum(sqrt(L^2 + 1e-4)), Method = "l1")

geomin_fit <- function(data, factors, ..., orthogonal = FALSE) {
  # lavaan identifies the unrotated model by its first items. If they all measure one factor, its
  # standard errors change with the random start, so the scales take turns.
  turns <- order(rep(seq_len(ncol(data) / factors), factors))
  data <- data[, turns]
  model <- paste(paste0('efa("f")*f', 1:factors, collapse = " + "), "=~", paste(names(data), collapse = " + "))
  fit <- cfa(model, data, ..., rotation = "geomin",
             rotation.args = list(geomin.epsilon = 0.01, orthogonal = orthogonal, rstarts = 30))
  table <- standardizedSolution(fit)
  loadings <- table[table$op == "=~", ]
  pairs <- table[table$op == "~~" & table$lhs != table$rhs, ]
  list(estimate = matrix(loadings$est.std, ncol = factors)[order(turns), ],
       se = matrix(loadings$se, ncol = factors)[order(turns), ],
       correlations = pairs$est.std, correlation_se = pairs$se, srmr = unname(fitMeasures(fit, "srmr")))
}
standard <- as.data.frame(scale(complete))
mixed <- lavCor(complete[, 1:4], ordered = c("A1", "A2"))

# Simulated answers that the model fits, where lavaan's standard errors should equal ours.
truth <- kronecker(diag(3), matrix(c(0.8, 0.7, 0.6), 3)); truth[3, 2] <- 0.3; truth[9, 1] <- -0.3
sigma <- truth %*% (0.3 + 0.7 * diag(3)) %*% t(truth); diag(sigma) <- 1
latent <- matrix(rnorm(4000 * 9), 4000) %*% chol(sigma)
simulated <- as.data.frame(matrix(findInterval(latent, c(-1, 0, 0.7)), 4000))
write.csv(simulated, "tests/reference/simulated.csv", row.names = FALSE)

write_json(list(
  versions = sapply(c("psych", "lavaan", "GPArotation"), function(p) as.character(packageVersion(p)), simplify = FALSE),
  unrotated = A,
  rotations = list(
    varimax = best(Varimax),
    varimax_kaiser = kaiser_varimax,
    promax_kaiser = plain(stats::promax(kaiser_varimax / lengths)$loadings) * lengths,
    oblimin = best(oblimin),
    oblimin_kaiser = best(oblimin, normalize = TRUE),
    geomin = best(geominQ),
    geomin_orthogonal = best(geominT),
    l1 = best(GPFoblq, method = "l1")
  ),
  communalities = unname(uls$communality),
  rmsea = unname(uls$RMSEA[1]),
  tli = uls$TLI,
  polychoric = plain(polychoric(complete, correct = 0, progress = FALSE)$rho),
  polychoric_communalities = unname(fa(polychoric(complete, correct = 0)$rho, 5, fm = "uls", rotate = "none")$communality),
  tetrachoric = plain(tetrachoric(ability)$rho),
  polyserial = plain(mixed),
  kmo = KMO(bfi)$MSA,
  item_kmo = unname(KMO(bfi)$MSAi),
  bartlett = cortest.bartlett(cor(bfi, use = "pairwise"), nrow(bfi))$chisq,
  map = vss(bfi, 8, rotate = "none", plot = FALSE)$map,
  parallel = fa.parallel(bfi, fa = "pc", n.iter = 50, plot = FALSE)$pc.sim,
  alpha_agreeableness = suppressWarnings(psych::alpha(bfi[, 1:5], keys = "A1"))$total$raw_alpha,
  omega_neuroticism = suppressMessages(suppressWarnings(omega(bfi[, 16:20], 1, plot = FALSE)))$omega.tot,
  regression_scores = plain(fa(complete, 5, fm = "uls", rotate = "none", scores = "regression")$scores[1:50, ]),
  geomin = geomin_fit(standard, 5, estimator = "ULS", se = "robust.sem"),
  geomin_orthogonal = geomin_fit(standard, 5, estimator = "ULS", se = "robust.sem", orthogonal = TRUE),
  geomin_ordinal = geomin_fit(complete, 5, estimator = "ULSMV", ordered = TRUE),
  simulated = geomin_fit(as.data.frame(scale(simulated)), 3, estimator = "ULS", se = "robust.sem"),
  simulated_orthogonal = geomin_fit(as.data.frame(scale(simulated)), 3, estimator = "ULS", se = "robust.sem", orthogonal = TRUE),
  simulated_ordinal = geomin_fit(simulated, 3, estimator = "ULSMV", ordered = TRUE)
), "tests/reference/values.json", digits = 6, auto_unbox = TRUE)
