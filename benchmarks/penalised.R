# The recipe of macrotide's adaptive_enet with glmnet as the solver: the same folds, screening and grids.
suppressMessages(library(glmnet))
arguments <- commandArgs(trailingOnly = TRUE)
table <- as.matrix(read.csv(arguments[1], header = FALSE))
y <- table[, 1]
X <- table[, -1]
given_penalty <- as.numeric(arguments[2])
ratio <- 0.5

prepare <- function(rows) {
  centre <- colMeans(X[1:rows, ])
  centred <- X[1:rows, ] - rep(centre, each = rows)
  spread <- sqrt(colMeans(centred^2))
  level <- mean(y[1:rows])
  unit <- sqrt(mean((y[1:rows] - level)^2))
  target <- (y[1:rows] - level) / unit
  correlation <- drop(crossprod(centred, target)) / spread / rows
  kept <- sort(order(-abs(correlation))[1:(rows - 1)])
  list(X = centred[, kept] / rep(spread[kept], each = rows), y = target, xty = correlation[kept], kept = kept,
       centre = centre[kept], scale = unit / spread[kept], level = level)
}

first_stage <- function(s, grid, ...) {
  as.matrix(glmnet(s$X, s$y, alpha = ratio, lambda = grid, standardize = FALSE, intercept = FALSE, ...)$beta)
}

# glmnet would weight the l2 penalty too, so that penalty enters as extra rows of a lasso.
second_stage <- function(s, first, l2, grid, ...) {
  path <- matrix(0, length(first), length(grid))
  on <- which(first != 0)
  rows <- length(s$y)
  if (length(on) == 0) return(path)
  size <- abs(first[on])
  stacked <- rbind(s$X[, on, drop = FALSE], diag(sqrt(rows * l2), length(on))) * rep(size, each = rows + length(on))
  fit <- glmnet(cbind(stacked, 0), c(s$y, rep(0, length(on))), lambda = grid * rows / nrow(stacked),
                standardize = FALSE, intercept = FALSE, ...)
  path[on, ] <- as.matrix(fit$beta)[seq_along(on), , drop = FALSE] * size
  path
}

in_own_units <- function(s, beta) replace(numeric(ncol(X)), s$kept, beta * s$scale)

cross_validated <- function() {
  edges <- length(y) %/% 2 + ((length(y) - length(y) %/% 2) * 0:5) %/% 5
  samples <- lapply(edges, prepare)
  errors <- function(paths) sapply(1:5, function(k) {
    s <- samples[[k]]
    block <- (edges[k] + 1):edges[k + 1]
    centred <- X[block, s$kept] - rep(s$centre, each = length(block))
    colMeans((y[block] - s$level - centred %*% (paths[[k]] * s$scale))^2)
  })
  grid <- max(sapply(samples, function(s) max(abs(s$xty)))) / ratio * 10^seq(0, -2, length.out = 50)
  paths <- lapply(samples, first_stage, grid)
  point <- which.min(rowMeans(errors(paths)))
  l2 <- grid[point] * (1 - ratio)
  firsts <- lapply(paths, function(path) path[, point])
  grid <- max(mapply(function(s, b) max(abs(s$xty * b)), samples, firsts)) * 10^seq(0, -3, length.out = 50)
  paths <- Map(function(s, b) second_stage(s, b, l2, grid), samples, firsts)
  scores <- errors(paths)
  best <- which.min(rowMeans(scores))
  point <- which(rowMeans(scores) <= mean(scores[best, ]) + sd(scores[best, ]) / sqrt(5))[1]
  in_own_units(samples[[6]], paths[[6]][, point])
}

validated <- cross_validated()
seconds <- min(replicate(5, system.time(cross_validated())[["elapsed"]]))
whole <- prepare(length(y))
first <- first_stage(whole, given_penalty, thresh = 1e-14)[, 1]
given <- second_stage(whole, first, given_penalty * (1 - ratio), given_penalty * ratio, thresh = 1e-14)[, 1]
cat(format(c(seconds, in_own_units(whole, given), validated), digits = 15), sep = "\n")
