# Run netform on a SLURM cluster. docs/cluster.md explains each setting.
executor: slurm
# The most jobs in the queue at once.
jobs: 100
# The most cores of one job. A job never asks for more than its partition's nodes have.
cores: 64
# The cores that light rules take on the machine where Snakemake runs.
local-cores: 2
# Each retry doubles the time and adds the first attempt's memory. A fit resumes from its checkpoint.
retries: 2
keep-going: true
# A shared file system may take a while to show a node's files.
latency-wait: 60
# So that `--resources runtime=MINUTES` caps each job, and not their sum.
set-resource-scopes:
  runtime: local

# Without these, jobs go to the default partition, and the account is guessed from your recent jobs.
# default-resources:
#   slurm_partition: compute
#   slurm_account: my_project
