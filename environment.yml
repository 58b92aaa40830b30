# conda env create -f environment.yml && conda activate mtssl
# A test keeps these versions in step with pyproject.toml.
name: mtssl
channels:
  - conda-forge
  - bioconda
  - nodefaults
dependencies:
  - python>=3.11
  - anyascii>=0.3
  - matplotlib>=3.9
  - mlxtend>=0.23
  - numpy>=2.0
  - pandas>=2.2
  - pillow>=10.3
  - psutil>=5.9
  - pyarrow>=16
  - pydantic>=2.9
  - pygments>=2.15
  - pyyaml>=6.0
  - scikit-learn>=1.8
  - scipy>=1.15
  - snakemake>=9.10,<10
  - threadpoolctl>=3.5
  - tqdm>=4.66
  - openpyxl>=3.1
  - h5py>=3.11
  - hatchling>=1.27
  - hypothesis>=6.100
  - pytest>=8
  - pytest-xdist>=3.5
