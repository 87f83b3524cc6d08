# Times pROC's intervals. Arguments: a CSV file with columns x and y, and the
# number of timings. Prints the median seconds of each call as "name,seconds".
suppressMessages(library(pROC))
arguments <- commandArgs(trailingOnly = TRUE)
data <- read.csv(arguments[1])
curve <- function(...) roc(data$y, data$x, levels = c(0, 1), direction = "<", ...)
calls <- list(
  ci.se = function() {
    ci.se(curve(), specificities = 0.9, boot.n = 1000, progress = "none")
  },
  ci.auc = function() {
    ci.auc(curve(partial.auc = c(1, 0.8)), method = "bootstrap", boot.n = 1000,
           progress = "none")
  },
  ci.coords = function() {
    ci.coords(curve(), "best", ret = c("sensitivity", "specificity"),
              best.policy = "random", boot.n = 1000, progress = "none")
  }
)
for (name in names(calls)) {
  seconds <- replicate(as.integer(arguments[2]), system.time(calls[[name]]())[["elapsed"]])
  cat(name, ",", median(seconds), "\n", sep = "")
}
# DeLong's interval is too quick for the clock, so it is timed in batches.
seconds <- replicate(5, system.time(for (i in 1:50) ci.auc(curve()))[["elapsed"]])
cat("DeLong,", median(seconds) / 50, "\n", sep = "")
