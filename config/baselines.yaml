# Two other classifiers on Figures 2, 3, 7, 8 and 9 (config/README.md).
#   ./run snakemake paper --cores 2 --configfile config/baselines.yaml
output_dir: runs/baselines
baselines:
  logistic:
    estimator: sklearn.linear_model.LogisticRegression
    params: {C: 1e-2, max_iter: 1000}
    title: Logistic, target alone
  ridge:
    estimator: sklearn.linear_model.RidgeClassifier
    params: {alpha: 100}
    sources: true
    title: Pooled ridge
