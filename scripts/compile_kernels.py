"""Fill numba's cache."""

from importlib import import_module

from job import Job, run, say


def main(job: Job) -> None:
    for module in job.params.modules:
        say(job, f"compiling {module}, unless it is in the cache")
        import_module(module).compile_kernels()


run(main)
