"""The constants that were chosen by simulation, or set at the 95% level.

Those set at 95% are approximations at other levels, where docs/coverage.md also
measures the coverage. The allowances for an unobserved subject are in `unobserved`.
"""

#: Set at 95%. To first order, the squared ratio of the Student t and normal quantiles
#: is 1 + this * (2 / degrees of freedom).
STUDENT_INFLATION = (1 + 1.96**2) / 4
#: Set at 95%. Choosing the better of two signs moves the one-sided 2.5% critical value
#: from 1.96 to 2.24, which is equivalent to this relative increase in variance.
CHOICE_OF_SIGN = 0.3
#: The 95% quantile of the isotonic likelihood ratio (Banerjee and Wellner 2001). At
#: other levels the ratio is taken to be `RATIO_SCALE` times chi-square.
PLAUSIBLE_RATIO = 2.29
RATIO_SCALE = PLAUSIBLE_RATIO / 3.841458820694124
#: By simulation. The multiplier for the smaller of two noisy estimates of a variance.
SMALLER_OF_TWO = 1.5
#: By simulation. The most by which the influence log likelihood may exceed the hybrid.
TANGENT_SLACK = 2.0
#: By simulation. k tied cases get weight 1/2 as a discrete step of the scale when k (k
#: - 1) is this many times the variance of the number of positive cases.
STEP_TO_NOISE = 2
#: By simulation. A Youden analysis averages its influences over this many plausible
#: thresholds, and compares cutpoints within this many windows of the plausible range.
YOUDEN_THRESHOLDS, YOUDEN_WINDOWS = 5, 4
#: A cutpoint is dominated if another classifies a further run of one class correctly
#: with no new errors, and a run of that length has less than this probability.
DOMINATED_LEVEL = 0.05
