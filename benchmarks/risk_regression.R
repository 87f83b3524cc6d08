# Times riskRegression's AUC with limits at three horizons. Argument: paquid.csv.
suppressMessages({library(riskRegression); library(prodlim); library(survival)})
data <- read.csv(commandArgs(trailingOnly = TRUE)[1])
score <- function() {
  Score(list(DSST = -data$DSST), Hist(time, status) ~ 1, data = data, cause = 1,
        times = c(3, 5, 10), metrics = "auc", null.model = FALSE)
}
invisible(score())
cat("Score,", median(replicate(9, system.time(score())[["elapsed"]])), "\n", sep = "")
