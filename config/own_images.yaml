# Figures 6 to 9 on your own images. Copy this file, edit it, and run
#   ./run pip install -e ".[encoders]"
#   ./run snakemake real_data --cores 2 --configfile my_images.yaml
# Paths are relative to the folder you run in.
output_dir: runs/own_images

real_data:
  features: inputs/my_images      # a subfolder for each class; or [the target's, the source's]
  encoder: facebook/dinov2-small  # or a folder that holds a model; without this key, VGG
  target_classes: [cat, dog]      # names of subfolders
  source_classes: [wolf, lynx]
  semi_supervised_classes: [cat, dog]

  # These sweeps need 50 images in each class.
  naive: {n_labeled: 10, n_unlabeled: 60, n_source: [4, 10, 20, 40]}
  multi_task: {n_source: 40, n_test: 60, n_labeled: [4, 10, 20, 40]}
  semi_supervised: {n_labeled: 4, n_test: 36, n_unlabeled: [0, 20, 40, 60]}
  pairs: {n_labeled: 4, n_source: 40, n_unlabeled: 60, n_test: 36}
