"""The companion studies. Each has its inputs in config/studies and its charts in charts/studies, by name."""

# Classes are given as text, so that running one study does not import the others.
STUDIES = {
    "bioenergetics": "pondo.studies.bioenergetics:ConsumptionStudy",
    "matrix": "pondo.studies.matrix:MatrixStudy",
    "yield-per-recruit": "pondo.studies.yield_per_recruit:YieldStudy",
    "recruitment": "pondo.studies.water_level:RecruitmentStudy",
}
