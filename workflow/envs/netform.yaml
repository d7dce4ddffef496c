# What jobs need under `--sdm conda`. The library itself is the one beside the workflow.
channels: [conda-forge, nodefaults]
dependencies:
  - python>=3.11
  - arviz>=0.23
  - defusedxml
  - h5netcdf
  - h5py
  - ipykernel
  - jinja2
  - jsonschema>=4.18
  - jupyter_client
  - jupytext
  - matplotlib>=3.8
  - networkx
  - numba>=0.61
  - numpy>=2
  - openpyxl
  - pandas>=2.2
  - papermill
  - pillow
  - pyarrow
  - pyyaml
  - scipy>=1.13
  - threadpoolctl
  - xarray
  - xlrd
  # A script's job is an object of the Snakemake that started it, and the report names the version.
  - pip
  - pip:
      - snakemake>=9.27,<9.28
