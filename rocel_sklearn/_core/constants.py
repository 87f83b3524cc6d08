"""The constants that were chosen by simulation, or set at the 95% level.

Those set at 95% are approximations at other levels, where docs/coverage.md also
measures the coverage. The allowances for an unobserved subject are in `unobserved`.
"""

#: Set at 95%. To first order, (t / z)**2 is 1 + this * (2 / degrees of freedom).
STUDENT_INFLATION = (1 + 1.96**2) / 4
#: Set at 95%. Choosing the better of two signs moves the one-sided 2.5% point from 1.96
#: to 2.24, as this much more variance would.
CHOICE_OF_SIGN = 0.3
#: Set at 95%. The point of the isotonic likelihood ratio (Banerjee and Wellner 2001).
#: At other levels the ratio is taken to be `RATIO_SCALE` times chi-square.
PLAUSIBLE_RATIO = 2.29
RATIO_SCALE = PLAUSIBLE_RATIO / 3.841458820694124
#: By simulation. The smaller of two noisy estimates of one variance is multiplied by it.
SMALLER_OF_TWO = 1.5
#: By simulation. How far an influence-function log likelihood may rise above the hybrid.
TANGENT_SLACK = 2.0
#: By simulation. Tied cases count half as a step of the scale when the variance that
#: the tie adds is this many times that of the number of cases above the threshold.
STEP_TO_NOISE = 2
#: By simulation. A Youden analysis averages its influences over this many plausible
#: thresholds, and compares cutpoints within this many windows of the plausible range.
YOUDEN_THRESHOLDS, YOUDEN_WINDOWS = 5, 4
#: A cutpoint is passed over if another classifies a run of one class correctly at no
#: cost, and a run so long has less than this probability.
DOMINATED_LEVEL = 0.05
