# Completes entries.txt at rank 10 and predicts the pairs of unseen.txt.
suppressMessages(library(softImpute))
settings <- eval(parse(text = sprintf("list(%s)", paste(commandArgs(TRUE), collapse = ","))))
entries <- scan("entries.txt", list(0L, 0L, 0), quiet = TRUE)
first <- !duplicated(entries[[1]] * 1e7 + entries[[2]]) # it would add repeated pairs up
x <- Incomplete(entries[[1]][first] + 1L, entries[[2]][first] + 1L, entries[[3]][first])
set.seed(1)
fit <- do.call(softImpute, c(list(x, rank.max = 10, type = "als", maxit = 5000), settings))
unseen <- scan("unseen.txt", list(0L, 0L, 0), quiet = TRUE)
writeBin(impute(fit, unseen[[1]] + 1L, unseen[[2]] + 1L), "peer.bin")
