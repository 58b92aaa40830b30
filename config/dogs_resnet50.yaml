# Figures 6 to 9 on photographs of the paper's six breeds (docs/data.md), through ResNet-50.
#   ./run pip install -e ".[encoders]"
#   ./run snakemake publish --cores 2 --configfile config/dogs_resnet50.yaml
output_dir: runs/dogs_resnet50
publish_as: dogs_resnet50

real_data:
  features: git_repository  # config.yaml has its address
  encoder: microsoft/resnet-50  # trained on ImageNet's labels, which cover these breeds
  encoder_revision: 34c2154c194f829b11125337b98c8f5f9965ff19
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
