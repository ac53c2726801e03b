"""The three cases that several models compare: worst, independent and best."""

from motviz.plots.style import NEUTRAL

CASE_COLOURS = {"worst": "#e5484d", "independent": NEUTRAL, "best": "#1fa3b8"}
CASE_NAMES = {"worst": "Worst case", "independent": "Independent", "best": "Best case"}
# Where the extremes are those of a mean, "worst" would be read as the greatest risk.
MEAN_NAMES = CASE_NAMES | {"worst": "Lowest mean", "best": "Highest mean"}
EXTREMES = ("worst", "best")
