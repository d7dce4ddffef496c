# %% [markdown]
# # The report
#
# The workflow runs this notebook with papermill. It reads stored results, samples nothing, and writes
# `report.html` with its figures and tables. Its executed copy, `report.ipynb`, is a place to start your own
# analysis: open it with the study's folder as the working directory.

# %% tags=["parameters"]
configuration = '{"seed": 0}'  # As JSON.
results_folder = "results"
report_folder = "reports"

# %%
# ruff: noqa: E402
import json

from netform.config.study import checked_config
from netform.report.page import write_report
from netform.report.results import Results

results = Results(checked_config(json.loads(configuration)), results_folder)

# %% [markdown]
# `results.estimates(fit)` is a fit's table, `results.fit(fit, network, draws=True)` one network's posterior,
# and `results.dataset(name)` the networks.

# %%
print(write_report(results, report_folder))
