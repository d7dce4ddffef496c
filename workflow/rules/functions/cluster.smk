# From a job's need (netform/runtime/resources.py) to its threads, memory, time and group. None of them reruns anything.

from netform.runtime import resources as costs

# How many small jobs share an allocation, unless `--group-components small=N` says otherwise.
BATCH_WIDTH = 8


def on_cluster():
    """Whether this process submits jobs, or would but for `--dry-run`."""
    # A dry run is not told the executor, but any that submits comes with both of these settings.
    settings = workflow.resource_settings
    submits = settings.nodes is not None and settings.default_resources is not None
    return workflow.non_local_exec or (workflow.dryrun and submits)


def limits(rulename):
    """The most that a job of a rule can get. A job that asks for more is refused, or waits for ever."""
    if workflow.remote_exec:
        return cluster.allocation_limits()
    if not on_cluster():
        return cluster.Limits()
    partition = workflow.get_rule(rulename).resources.get("slurm_partition").raw
    if partition is not None:
        return cluster.partition_limits(str(partition).strip("'\""))
    # Given a file of partitions, the executor chooses among them by what a job asks for.
    chooses = getattr(workflow.executor_settings, "partition_config", None)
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
    settings = workflow.group_settings
    if name not in settings.group_components:
        settings.group_components = {**settings.group_components, name: size}
    return name


def alone(label):
    """No group, unless a name in the job's paths has a `%`. SLURM would take that for a pattern in its log's path.

    The log of a group has no such name.
    """

    def group(wildcards):
        if on_cluster() and "%" in "".join(wildcards):
            return group_of(label, tuple(wildcards), 1)

    return group


def batched(name, needs):
    """The group of each job of a rule. `needs` gives the need of all its jobs, by their wildcards."""

    @cache
    def groups():
        rulename = getattr(rules, name).rule.name
        if rulename in workflow.resource_settings.overwrite_threads:
            return {}
        width = min(
            workflow.group_settings.group_components.get("small", BATCH_WIDTH),
            workflow.resource_settings.cores or BATCH_WIDTH,
        )
        most = limits(rulename)
        if budget := workflow.global_resources.get("mem_mb").value:
            most = most._replace(megabytes=min(most.megabytes, budget))
        batches = cluster.batches(needs(), width, most)
        return {key: group_of("small", (name, batch[0]), len(batch)) for batch in batches for key in batch}

    def group(wildcards):
        if not on_cluster():
            return None
        if workflow.remote_exec:
            # Whatever was submitted together stays together.
            return group_of("small", name, 1_000_000)
        # Once all is ready no checkpoint is left, so the groups never change.
        when_ready()
        return groups().get(tuple(wildcards)) or alone(name)(wildcards)

    return group
