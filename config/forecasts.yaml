# Forecasts under a plan (docs/forecast.md). Seeds below 1000 are for development.
experiments:
  forecasts_simulated:
    description: the last 30 rows of a simulated series, given the causes that nothing else moves
    task: forecast
    data:
      - {source: ordinary, max_lag: 3, family: ordinary}
      - {source: ordinary, planned: false, max_lag: 3, family: "ordinary, nothing planned"}
      - {source: svar, noise: gaussian, max_lag: 1, family: "SVAR, Gaussian noise"}
      - {source: svar, noise: laplace, nonlinearity: 1, max_lag: 1, family: "SVAR, saturating links"}
    methods: &forecasts [prcd_bayes, var, seasonal_naive]
    seeds: {first: 1000, count: 40}
  forecasts_published:
    description: the last stretch of 21 published tables, given their causes and exogenous columns
    task: forecast
    data: {source: published, optional: true}
    methods: *forecasts
    seeds: [1000]
    analyses: traits
