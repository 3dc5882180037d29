# Writes rotations.json, the R values for target rotation, SPSS's promax and the bifactor indices.
# In the project's root, run: Rscript tests/reference/make_rotations.R
suppressMessages({library(psych); library(GPArotation)})
set.seed(1)
plain <- function(x) unname(unclass(as.matrix(x)))
A <- plain(fa(read.csv("sample_data/bfi.csv")[, 1:25], 5, fm = "uls", rotate = "none")$loadings)

# Every other start is mirrored, since the optimiser cannot reverse a single factor.
best <- function(rotate, ...) {
  runs <- lapply(1:10, function(i) rotate(A, Tmat = Random.Start(5) * c((-1)^i, 1, 1, 1, 1), eps = 1e-6, maxit = 5000, ...))
  run <- runs[[which.min(sapply(runs, function(run) tail(run$Table[, 2], 1)))]]
  list(loadings = plain(run$loadings), correlations = if (is.null(run$Phi)) diag(5) else run$Phi)
}
own <- kronecker(diag(5), matrix(1, 5))
keyed <- 0.6 * own * read.csv("sample_data/bfi_items.csv")$keying[1:25]

# SPSS's steps: the target from row-normalised varimax loadings, the regression on the plain ones.
V <- plain(stats::varimax(A, eps = 1e-14)$loadings)
N <- V / sqrt(rowSums(V^2))
U <- solve(crossprod(V), crossprod(V, sign(N) * N^4))
U <- U %*% diag(sqrt(diag(solve(crossprod(U)))))

# psych's indices for a population that its Schmid-Leiman solution reproduces exactly.
first <- kronecker(diag(3), matrix(1, 4)) * seq(0.55, 0.85, length.out = 12)
second <- c(0.8, 0.7, 0.6)
Phi <- tcrossprod(second); diag(Phi) <- 1
R <- first %*% Phi %*% t(first); diag(R) <- 1
found <- suppressMessages(suppressWarnings(omega(R, 3, plot = FALSE)))

json <- function(x) {
  joined <- function(parts, open, close) paste0(open, paste(parts, collapse = ","), close)
  if (is.list(x)) joined(sprintf('"%s":%s', names(x), sapply(x, json)), "{", "}")
  else if (is.matrix(x)) joined(apply(x, 1, json), "[", "]")
  else if (is.character(x)) sprintf('"%s"', x)
  else if (length(x) > 1) joined(sapply(x, json), "[", "]")
  else sprintf("%.6f", x)
}

writeLines(json(list(
  versions = sapply(c("psych", "GPArotation"), function(p) as.character(packageVersion(p)), simplify = FALSE),
  unrotated = A,
  scales_oblique = best(pstQ, W = 1 - own, Target = 0 * own),
  scales_orthogonal = best(pstT, W = 1 - own, Target = 0 * own),
  loadings_oblique = best(targetQ, Target = keyed),
  loadings_orthogonal = best(targetT, Target = keyed),
  promax_spss = list(loadings = V %*% U, correlations = solve(crossprod(U))),
  omega = list(
    loadings = plain(found$schmid$sl[, 1:4]),
    total = found$omega.tot,
    hierarchical = found$omega_h,
    explained_common_variance = unname(found$ECV),
    groups = plain(found$omega.group[-1, ])
  )
)), "tests/reference/rotations.json")
