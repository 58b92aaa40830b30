# Figures 6 to 9 on photographs of the paper's six breeds (docs/data.md), through VGG16's 4,096 features.
#   ./run pip install -e ".[vgg]"
#   ./run snakemake publish --cores 2 --configfile config/dogs.yaml
output_dir: runs/dogs
publish_as: dogs

real_data:
  features: git_repository  # config.yaml has its address
  target_classes: [doberman, entlebucher]
  source_classes: [appenzeller, rottweiler]  # inverted, as in the paper
  semi_supervised_classes: [boxer, greater swiss]

  # The smallest breed has 150 photographs, so a task has at most 300 rows.
  trials: 1000             # enough to tell a gain of 0.003 in Figure 9 from none
  naive: {n_source: [4, 10, 20, 50, 100, 200, 300]}
  semi_supervised: {n_test: 90, n_unlabeled: [0, 20, 50, 100, 150, 200]}
  pairs: {trials: 100, n_unlabeled: 200, n_test: 90}
  alpha_start: {trials: 100}
  theory: {trials: 1000}
  theory_pairs: {trials: 1000}
  theory_limits: {trials: 1000}
