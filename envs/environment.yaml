# conda env create --file envs/environment.yaml && conda activate netform && snakemake --cores 2
name: netform
channels: [conda-forge, nodefaults]
dependencies:
  - python>=3.11
  - pip
  - pip:
      - --requirement requirements.txt
