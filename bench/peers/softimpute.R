# Completes entries.txt at rank 10, and writes the rows of the left factor and then the right one's.
# Warm starts along a falling path of penalties lead to lambda, as the package is meant to be used.
suppressMessages(library(softImpute))
settings <- eval(parse(text = sprintf("list(%s)", paste(commandArgs(TRUE), collapse = ","))))
entries <- scan("entries.txt", list(0L, 0L, 0), quiet = TRUE)
cell <- entries[[1]] * 1e7 + entries[[2]]
first <- !duplicated(cell)
sums <- rowsum(cbind(entries[[3]], 1), match(cell, cell), reorder = FALSE) # to average repeated pairs
x <- Incomplete(entries[[1]][first] + 1L, entries[[2]][first] + 1L, unname(sums[, 1] / sums[, 2]))
set.seed(1)
began <- Sys.time()
fit <- NULL
for (lambda in settings$lambda * 4^((settings$steps - 1):0)) {
  fit <- softImpute(x, rank.max = 10, lambda = lambda, type = "als", thresh = settings$thresh, maxit = 5000,
                    warm.start = fit, final.svd = FALSE)
}
cat("solve seconds", as.numeric(Sys.time() - began, units = "secs"), "\n")
writeBin(c(t(fit$u) * fit$d, t(fit$v)), "peer.bin")
