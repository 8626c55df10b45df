"""The names that inference offers. This imports nothing, so that the command line can list them."""

INTERVALS = {
    "pivotal": "exact for this family and this kind of censoring, up to the noise of simulation.",
    "calibrated": "from the profile likelihood, with cut-offs found by simulating this very test.",
    "profile": "from the profile likelihood, which is accurate with many failures.",
    "bootstrap": "from refits of simulated samples; approximate with few failures.",
    "wald": "from the standard error, which is accurate only with very many failures.",
}
STATISTICS = {
    "ad": "Anderson-Darling",
    "ks": "Kolmogorov-Smirnov",
    "cvm": "Cramér-von Mises",
    "correlation": "Correlation",
    "lorenz": "Lorenz",
    "spacing": "Spacing",
}
CRITERIA = ("aic", "aicc", "bic", "hqc")
