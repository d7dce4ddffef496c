# From a job's need (netform/runtime/resources.py) to its threads, memory, time and group. None of them reruns anything.

from netform.runtime import resources as costs

# How many small jobs share an allocation, unless `--group-components small=N` says otherwise.
BATCH_WIDTH = 8


def limits(rulename):
    """The most that a job of a rule can get. A job that asks for more is refused, or waits for ever."""
    if IS_CLUSTER_JOB:
        return cluster.allocation_limits()
    if not internals.submits_jobs(workflow):
        return cluster.Limits()
    if (partition := internals.slurm_partition(workflow, rulename)) is not None:
        return cluster.partition_limits(partition)
    # Given a file of partitions, the executor chooses among them by what a job asks for.
    chooses = internals.has_partition_config(workflow)
    return cluster.partition_limits("" if chooses or os.getenv("SNAKEMAKE_SLURM_PARTITIONS") else None)


def cores(need):
    return lambda wildcards, rulename: min(need(wildcards).threads, limits(rulename).cores)


def memory(need):
    return lambda wildcards, attempt, rulename: min(
        need(wildcards).memory(attempt), limits(rulename).megabytes
    )


def minutes(need):
    return lambda wildcards, threads, attempt, rulename: min(
        need(wildcards).minutes(threads, attempt), limits(rulename).minutes
    )


def file_sizes(paths):
    """The bytes of those files that exist already."""
    return [os.path.getsize(path) for path in paths if os.path.exists(path)]


def group_of(label, key, size):
    """The name of a group, after telling Snakemake to make one job of all that bear it.

    Left to deal jobs into groups by itself, it would do so at random, and again after each checkpoint.
    """
    name = f"{label}_{hashlib.sha256(repr((__name__, key)).encode()).hexdigest()[:8]}"
    if internals.group_size(workflow, name) is None:
        internals.set_group_size(workflow, name, size)
    return name


def own_group(label):
    """No group, unless a name in the job's paths has a `%`. SLURM would take that for a pattern in its log's path.

    The log of a group has no such name.
    """

    def group(wildcards):
        if internals.submits_jobs(workflow) and "%" in "".join(wildcards):
            return group_of(label, tuple(wildcards), 1)

    return group


def batched(name, needs):
    """The group of each job of a rule. `needs` gives the need of all its jobs, by their wildcards."""

    @cache
    def groups():
        rulename = internals.full_name(rules, name)
        if internals.has_set_threads(workflow, rulename):
            return {}
        all_cores, budget = internals.global_limits(workflow)
        width = min(internals.group_size(workflow, "small") or BATCH_WIDTH, all_cores or BATCH_WIDTH)
        most = limits(rulename)
        if budget:
            most = most._replace(megabytes=min(most.megabytes, budget))
        batches = cluster.batches(needs(), width, most)
        return {key: group_of("small", (name, batch[0]), len(batch)) for batch in batches for key in batch}

    def group(wildcards):
        if not internals.submits_jobs(workflow):
            return None
        if IS_CLUSTER_JOB:
            # Whatever was submitted together stays together.
            return group_of("small", name, 1_000_000)
        # Once all is ready no checkpoint is left, so the groups never change.
        when_ready()
        return groups().get(tuple(wildcards)) or own_group(name)(wildcards)

    return group
