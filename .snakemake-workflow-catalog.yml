# How the Snakemake workflow catalogue shows this workflow. config/README.md explains the configuration.
usage:
  mandatory-flags:
    desc: >-
      No flag is needed. The workflow uses the library beside it, so run it from a clone, or give a module's
      `snakefile` as a local path (see docs/cluster.md).
    flags: ""
  software-stack-deployment:
    conda: true
    apptainer: false
    apptainer+conda: false
  report: true
